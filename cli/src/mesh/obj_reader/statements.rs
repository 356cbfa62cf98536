//! An OBJ file as a stream of statements, whatever its line endings or code page.

use std::io::{BufRead, Seek};

use crate::mesh::surface::unreadable;

const MAX_STATEMENT_BYTES: usize = 4 << 20;

#[derive(Clone, Copy)]
pub struct Statement<'a> {
    /// Where it begins, counted from 1.
    pub line: usize,
    pub keyword: &'a str,
    /// All that follows the keyword. A name may hold spaces and `#`.
    pub rest: &'a str,
}

impl<'a> Statement<'a> {
    /// The words after the keyword, up to any comment.
    pub fn words(self) -> impl Iterator<Item = &'a str> {
        self.rest.split_ascii_whitespace().take_while(|word| !word.starts_with('#'))
    }
}

/// Goes through the file from its start, skipping comments and joining lines that end in a backslash.
pub fn for_each_statement(
    input: &mut (impl BufRead + Seek),
    mut take: impl FnMut(Statement) -> Result<(), String>,
) -> Result<(), String> {
    input.rewind().map_err(unreadable)?;
    let mut bytes = Vec::new();
    let (mut line, mut first_line) = (1, 1);
    loop {
        let is_last = !append_line(input, &mut bytes, line)?;
        line += 1;
        let text = String::from_utf8_lossy(&bytes);
        // Files that were joined have a byte-order mark each, and some editors end a file with Ctrl-Z.
        let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}').trim();
        let is_comment = text.is_empty() || text.starts_with('#');
        if !is_comment && !is_last && text.ends_with('\\') {
            let backslash = bytes.iter().rposition(|&byte| byte == b'\\').unwrap_or_default();
            bytes[backslash] = b' ';
            continue;
        }
        if !is_comment {
            let (keyword, rest) = text.split_once([' ', '\t']).unwrap_or((text, ""));
            take(Statement { line: first_line, keyword, rest: rest.trim_start() })?;
        }
        if is_last {
            return Ok(());
        }
        bytes.clear();
        first_line = line;
    }
}

/// Returns whether the line had an ending, which is not appended.
fn append_line(input: &mut impl BufRead, bytes: &mut Vec<u8>, line: usize) -> Result<bool, String> {
    loop {
        let buffer = input.fill_buf().map_err(unreadable)?;
        if buffer.is_empty() {
            return Ok(false);
        }
        let end = buffer.iter().position(|byte| matches!(byte, b'\n' | b'\r' | 0));
        let ending = end.map(|end| buffer[end]);
        let length = end.unwrap_or(buffer.len());
        bytes.extend_from_slice(&buffer[..length]);
        input.consume(length + usize::from(end.is_some()));
        if bytes.len() > MAX_STATEMENT_BYTES {
            return Err(format!("line {line}: is longer than {} MB", MAX_STATEMENT_BYTES >> 20));
        }
        match ending {
            None => continue,
            Some(0) => return Err(format!("line {line}: holds a zero byte; the file is damaged")),
            Some(b'\r') if input.fill_buf().map_err(unreadable)?.first() == Some(&b'\n') => {
                input.consume(1);
            }
            Some(_) => {}
        }
        return Ok(true);
    }
}
