//! The tables of figures, for the terminal and the page alike.

use super::report::{Entry, Report};

/// A heading, a unit, the decimals shown, and the figure if the renderer has one.
type Column = (&'static str, &'static str, usize, fn(&Entry) -> Option<f32>);

const AT_THE_EARS: [Column; 8] = [
    ("ITD", "µs", 1, |entry| Some(entry.accuracy.errors.itd_us)),
    ("Envelope ITD", "µs", 0, |entry| Some(entry.accuracy.errors.envelope_itd_us)),
    ("ILD", "dB", 2, |entry| Some(entry.accuracy.errors.ild_db)),
    ("Spectral", "dB", 2, |entry| Some(entry.accuracy.errors.spectral_db)),
    ("First source", "ns/frame", 0, |entry| Some(entry.cost.first_source_ns)),
    ("Added source", "ns/frame", 1, |entry| Some(entry.cost.added_source_ns)),
    ("Design", "ms", 0, |entry| Some(entry.cost.design_ms)),
    ("Latency", "ms", 2, |entry| Some(entry.accuracy.latency_ms)),
];

const IN_THE_ROOM: [Column; 5] = [
    ("Energy vector", "horizon", 3, |entry| {
        Some(entry.loudspeakers.as_ref()?.energy_vector_horizon)
    }),
    ("Energy vector", "sphere", 3, |entry| Some(entry.loudspeakers.as_ref()?.energy_vector_sphere)),
    ("Direction error", "degrees", 1, |entry| {
        Some(entry.loudspeakers.as_ref()?.direction_error_deg)
    }),
    ("Energy spread", "dB", 2, |entry| Some(entry.loudspeakers.as_ref()?.energy_spread_db)),
    ("Orthonormality", "error", 3, |entry| entry.loudspeakers.as_ref()?.orthonormality_error),
];

/// Each table's cells by row: the headings, the units, then a row for each renderer.
pub fn cells(report: &Report) -> Vec<Vec<Vec<String>>> {
    let table = |columns: &[Column]| {
        let row = |first: String, cell: &dyn Fn(&Column) -> String| {
            [first].into_iter().chain(columns.iter().map(cell)).collect()
        };
        let mut rows = vec![
            row("Renderer".into(), &|column| column.0.into()),
            row(String::new(), &|column| column.1.into()),
        ];
        for entry in &report.renderers {
            let figure = |&(_, _, decimals, figure): &Column| {
                figure(entry).map_or("–".into(), |figure| format!("{figure:.decimals$}"))
            };
            rows.push(row(entry.renderer.to_string(), &figure));
        }
        rows
    };
    [Some(table(&AT_THE_EARS)), report.layout.is_some().then(|| table(&IN_THE_ROOM))]
        .into_iter()
        .flatten()
        .collect()
}

pub fn text(report: &Report) -> String {
    // A name from a file must not be able to drive the terminal.
    let mut text = report.subject().replace(char::is_control, " ");
    for rows in cells(report) {
        let width =
            |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
        text.push('\n');
        for row in &rows {
            text += &format!("\n{:<1$}", row[0], width(0));
            for (column, cell) in row.iter().enumerate().skip(1) {
                text += &format!("  {cell:>0$}", width(column));
            }
        }
    }
    text
}
