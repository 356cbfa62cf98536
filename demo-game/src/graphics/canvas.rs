//! Flat drawings as meshes. Units are millimetres, with y down; the mesh is in metres and faces +z.

use bevy::{
    asset::RenderAssetUsages,
    mesh::{Indices, PrimitiveTopology},
    prelude::*,
};

use super::glyphs;

pub const METRES_PER_UNIT: f32 = 0.001;

pub const BACKGROUND: Color = Color::srgb(0.07, 0.09, 0.14);
pub const RAISED: Color = Color::srgb(0.17, 0.21, 0.29);
pub const HOVERED: Color = Color::srgb(0.28, 0.34, 0.45);
pub const TEXT: Color = Color::srgb(0.95, 0.95, 0.93);
pub const QUIET: Color = Color::srgb(0.66, 0.71, 0.79);
pub const ACCENT: Color = Color::srgb(0.36, 0.87, 0.8);
pub const WARNING: Color = Color::srgb(1.0, 0.74, 0.3);

#[derive(Clone, PartialEq)]
enum Shape {
    Rounded { area: Rect, radius: f32 },
    Line { from: Vec2, to: Vec2, width: f32 },
    Text { start: Vec2, size: f32, text: String },
}

/// Shapes in the order in which they are painted.
#[derive(Clone, Default, PartialEq)]
pub struct Canvas {
    /// The point that becomes the mesh's origin.
    origin: Vec2,
    shapes: Vec<(Shape, Color)>,
}

/// A rectangle from its top left corner and its size.
pub fn area(x: f32, y: f32, width: f32, height: f32) -> Rect {
    Rect::new(x, y, x + width, y + height)
}

pub fn text_width(text: &str, size: f32) -> f32 {
    text.chars().count() as f32 * size * glyphs::ADVANCE
}

/// How many characters fit in `width`.
pub fn columns(width: f32, size: f32) -> usize {
    ((width / (size * glyphs::ADVANCE)) as usize).max(4)
}

/// Breaks text at spaces, and inside words that are longer than a line.
pub fn wrap(text: &str, columns: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        for piece in word.chars().collect::<Vec<_>>().chunks(columns) {
            match lines.last_mut().filter(|line| line.chars().count() + 1 + piece.len() <= columns)
            {
                Some(line) => line.extend([' '].iter().chain(piece)),
                None => lines.push(piece.iter().collect()),
            }
        }
    }
    lines
}

/// Drops the middle of text that is too long, since file names tend to differ at their ends.
pub fn shorten(text: &str, columns: usize) -> String {
    let length = text.chars().count();
    if length <= columns {
        return text.into();
    }
    let start = (columns - 2) / 2;
    text.chars()
        .take(start)
        .chain("..".chars())
        .chain(text.chars().skip(length - (columns - 2 - start)))
        .collect()
}

impl Canvas {
    pub fn around(origin: Vec2) -> Self {
        Self { origin, shapes: Vec::new() }
    }

    /// One line on a dark plate.
    pub fn sign(text: &str, size: f32, colour: Color) -> Self {
        let mut canvas = Self::default();
        let plate = Vec2::new(text_width(text, size) + 1.2 * size, 1.7 * size);
        canvas.rounded(
            Rect::from_center_size(Vec2::ZERO, plate),
            0.5 * size,
            BACKGROUND.with_alpha(0.92),
        );
        canvas.centred(Vec2::ZERO, size, colour, text);
        canvas
    }

    pub fn rounded(&mut self, area: Rect, radius: f32, colour: Color) {
        self.shapes.push((
            Shape::Rounded { area, radius: radius.min(area.half_size().min_element()) },
            colour,
        ));
    }

    pub fn dot(&mut self, centre: Vec2, radius: f32, colour: Color) {
        self.rounded(Rect::from_center_half_size(centre, Vec2::splat(radius)), radius, colour);
    }

    pub fn line(&mut self, from: Vec2, to: Vec2, width: f32, colour: Color) {
        self.shapes.push((Shape::Line { from, to, width }, colour));
    }

    /// Text from `x`, centred on the height `y`.
    pub fn text(&mut self, x: f32, y: f32, size: f32, colour: Color, text: &str) {
        self.shapes.push((
            Shape::Text { start: Vec2::new(x, y + 0.33 * size), size, text: text.into() },
            colour,
        ));
    }

    pub fn centred(&mut self, centre: Vec2, size: f32, colour: Color, text: &str) {
        self.text(centre.x - text_width(text, size) / 2.0, centre.y, size, colour, text);
    }

    pub fn to_mesh(&self) -> Mesh {
        let mut quads = Quads { origin: self.origin, ..default() };
        let disc = glyphs::disc();
        for (shape, colour) in &self.shapes {
            let colour = colour.to_linear().to_f32_array();
            match *shape {
                // Nine slices: the disc's quarters at the corners, and its middle stretched between them.
                Shape::Rounded { area, radius } => {
                    let edges = [area.min, area.min + radius, area.max - radius, area.max];
                    let uvs = [disc.min, disc.center(), disc.center(), disc.max];
                    for (x, y) in (0..9).map(|slice| (slice % 3, slice / 3)) {
                        let slice =
                            |of: [Vec2; 4]| Rect::new(of[x].x, of[y].y, of[x + 1].x, of[y + 1].y);
                        quads.push(corners(slice(edges)), slice(uvs), colour);
                    }
                }
                Shape::Line { from, to, width } => {
                    let side = (to - from).normalize_or_zero().perp() * width / 2.0;
                    let solid = Rect::from_center_size(disc.center(), Vec2::ZERO);
                    quads.push([from - side, from + side, to + side, to - side], solid, colour);
                }
                Shape::Text { start, size, ref text } => {
                    for (column, character) in
                        text.chars().enumerate().filter(|&(_, character)| character != ' ')
                    {
                        let pen = start + Vec2::X * column as f32 * size * glyphs::ADVANCE;
                        let cell = Rect {
                            min: pen + glyphs::EXTENT.min * size,
                            max: pen + glyphs::EXTENT.max * size,
                        };
                        quads.push(corners(cell), glyphs::character(character), colour);
                    }
                }
            }
        }
        Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::default())
            .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, quads.positions)
            .with_inserted_attribute(Mesh::ATTRIBUTE_UV_0, quads.uvs)
            .with_inserted_attribute(Mesh::ATTRIBUTE_COLOR, quads.colours)
            .with_inserted_indices(Indices::U32(quads.indices))
    }
}

/// Anticlockwise as seen, from the top left.
fn corners(Rect { min, max }: Rect) -> [Vec2; 4] {
    [min, Vec2::new(min.x, max.y), max, Vec2::new(max.x, min.y)]
}

#[derive(Default)]
struct Quads {
    origin: Vec2,
    positions: Vec<[f32; 3]>,
    uvs: Vec<[f32; 2]>,
    colours: Vec<[f32; 4]>,
    indices: Vec<u32>,
}

impl Quads {
    fn push(&mut self, points: [Vec2; 4], uv: Rect, colour: [f32; 4]) {
        let first = self.positions.len() as u32;
        self.indices.extend([0, 1, 2, 0, 2, 3].map(|corner| first + corner));
        self.positions.extend(
            points
                .map(|point| (point - self.origin) * METRES_PER_UNIT)
                .map(|at| [at.x, -at.y, 0.0]),
        );
        self.uvs.extend(corners(uv).map(<[f32; 2]>::from));
        self.colours.extend([colour; 4]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_paths_wrap_and_long_names_keep_both_ends() {
        assert_eq!(wrap("see /a/long/päth now", 8), ["see", "/a/long/", "päth now"]);
        assert_eq!(shorten("subject_003.sofa", 12), "subje...sofa");
        assert_eq!(shorten("köpf.sofa", 9), "köpf.sofa");
    }
}
