//! Immediate-mode widgets: a page draws itself each frame, and each widget returns what the pointer did to it.

use bevy::prelude::*;

use crate::graphics::canvas::{
    self, ACCENT, BACKGROUND, Canvas, HOVERED, QUIET, RAISED, TEXT, area,
};

pub const WIDTH: f32 = 1300.0;
pub const HEIGHT: f32 = 900.0;
pub const MARGIN: f32 = 36.0;
pub const INNER_WIDTH: f32 = WIDTH - 2.0 * MARGIN;
pub const BUTTON_HEIGHT: f32 = 70.0;
/// At the panel's usual distance an em is 1.4 degrees, which today's headsets show with about 25 pixels.
pub const TEXT_SIZE: f32 = 34.0;
pub const SMALL_TEXT: f32 = 30.0;
const GAP: f32 = 10.0;

#[derive(Resource, Default)]
pub struct Ui {
    pub canvas: Canvas,
    /// The name and place of everything that can be worked.
    pub widgets: Vec<(String, Rect)>,
    /// Whether a widget took a press this frame.
    pub clicked: bool,
    pointer: Option<Vec2>,
    pressed: bool,
    held: bool,
    dragged: Option<String>,
}

/// What happened to a slider.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Slide {
    Untouched,
    Moved,
    Released,
}

/// The `index`th of `count` equal places in a row that spans `left..right`.
pub fn cell_between(left: f32, right: f32, y: f32, index: usize, count: usize) -> Rect {
    let pitch = (right - left + GAP) / count as f32;
    area(left + pitch * index as f32, y, pitch - GAP, BUTTON_HEIGHT)
}

/// The `index`th of `count` equal places in a row across the panel.
pub fn cell(y: f32, index: usize, count: usize) -> Rect {
    cell_between(MARGIN, WIDTH - MARGIN, y, index, count)
}

impl Ui {
    pub(super) fn begin(&mut self, pointer: Option<Vec2>, pressed: bool, held: bool) {
        // A drag lasts one frame past the release, for its slider to report it.
        let dragged = self.dragged.take().filter(|_| self.held && !pressed);
        *self = Self {
            canvas: Canvas::around(Vec2::new(WIDTH, HEIGHT) / 2.0),
            pointer,
            pressed,
            held,
            dragged,
            ..default()
        };
    }

    /// Registers a widget; returns whether the pointer is over it, and whether it was pressed.
    fn sense(&mut self, name: &str, place: Rect) -> (bool, bool) {
        self.widgets.push((name.into(), place));
        let over = self.pointer.is_some_and(|point| place.inflate(GAP / 2.0).contains(point));
        let pressed = over && self.pressed && !self.clicked;
        self.clicked |= pressed;
        (over, pressed)
    }

    fn plate(&mut self, place: Rect, label: &str, fill: Color, ink: Color) {
        let room = place.width() - 12.0;
        let size = (TEXT_SIZE * room / canvas::text_width(label, TEXT_SIZE)).clamp(25.0, TEXT_SIZE);
        self.canvas.rounded(place, 14.0, fill);
        self.canvas.centred(
            place.center(),
            size,
            ink,
            &canvas::shorten(label, canvas::columns(room + 1.0, size)),
        );
    }

    /// A button that is lit while `chosen`.
    pub fn choice(&mut self, place: Rect, label: &str, chosen: bool) -> bool {
        let (over, pressed) = self.sense(label, place);
        let (fill, ink) =
            if chosen { (ACCENT, BACKGROUND) } else { (if over { HOVERED } else { RAISED }, TEXT) };
        self.plate(place, label, fill, ink);
        pressed
    }

    pub fn button(&mut self, place: Rect, label: &str) -> bool {
        self.choice(place, label, false)
    }

    /// The page's main button, greyed out until it is `ready`.
    pub fn action(&mut self, place: Rect, label: &str, ready: bool) -> bool {
        if !ready {
            self.plate(place, label, RAISED.with_alpha(0.5), HOVERED);
        }
        ready && self.choice(place, label, true)
    }

    /// A row that steps through `count` things. Returns the new index.
    pub fn stepper(
        &mut self,
        y: f32,
        name: &str,
        shown: &str,
        index: usize,
        count: usize,
    ) -> Option<usize> {
        let middle = y + BUTTON_HEIGHT / 2.0;
        self.canvas.text(MARGIN, middle, TEXT_SIZE, QUIET, name);
        self.canvas.centred(Vec2::new(742.0, middle), TEXT_SIZE, TEXT, &canvas::shorten(shown, 40));
        let mut stepped = None;
        for (x, arrow, step) in [(220.0, "<", count - 1), (WIDTH - MARGIN - 90.0, ">", 1)] {
            let place = area(x, y, 90.0, BUTTON_HEIGHT);
            let (over, pressed) = self.sense(&format!("{name} {arrow}"), place);
            self.plate(place, arrow, if over { HOVERED } else { RAISED }, TEXT);
            stepped = stepped.or(pressed.then_some((index + step) % count));
        }
        stepped
    }

    /// A slider along the longer side of `place`. `share` runs from 0 to 1, and is none until it is first set.
    pub fn slider(&mut self, name: &str, place: Rect, share: &mut Option<f32>) -> Slide {
        let (over, pressed) = self.sense(name, place);
        let (from, to) = if place.height() > place.width() {
            (place.center().with_y(place.max.y - 20.0), place.center().with_y(place.min.y + 20.0))
        } else {
            (place.center().with_x(place.min.x + 20.0), place.center().with_x(place.max.x - 20.0))
        };
        if pressed {
            self.dragged = Some(name.into());
        }
        let slide = match (self.dragged.as_deref() == Some(name), self.held) {
            (false, _) => Slide::Untouched,
            (true, true) => Slide::Moved,
            (true, false) => Slide::Released,
        };
        if let Some(point) = self.pointer.filter(|_| slide == Slide::Moved) {
            *share =
                Some(((point - from).dot(to - from) / from.distance_squared(to)).clamp(0.0, 1.0));
        }
        self.canvas.rounded(
            Rect::from_corners(from, to).inflate(9.0),
            9.0,
            if over { QUIET } else { HOVERED },
        );
        if let Some(knob) = share.map(|share| from.lerp(to, share)) {
            self.canvas.rounded(Rect::from_corners(from, knob).inflate(9.0), 9.0, ACCENT);
            self.canvas.dot(knob, 22.0, TEXT);
        }
        slide
    }

    pub fn heading(&mut self, y: f32, text: &str) {
        self.canvas.text(MARGIN, y, 42.0, TEXT, text);
    }

    /// Wrapped text across the panel, with its first line centred on `y`.
    pub fn paragraph(&mut self, y: f32, colour: Color, text: &str) {
        for (index, line) in
            canvas::wrap(text, canvas::columns(INNER_WIDTH, SMALL_TEXT)).iter().enumerate()
        {
            self.canvas.text(MARGIN, y + 42.0 * index as f32, SMALL_TEXT, colour, line);
        }
    }

    /// One row of a table: a name, a bar that is `share` full, and figures.
    pub fn bar(&mut self, y: f32, name: &str, share: f32, figures: &str) {
        self.canvas.text(MARGIN, y, SMALL_TEXT, TEXT, &canvas::shorten(name, 22));
        self.canvas.rounded(area(460.0, y - 12.0, 360.0, 24.0), 12.0, RAISED);
        self.canvas.rounded(
            area(460.0, y - 12.0, 360.0 * share.clamp(0.0, 1.0), 24.0),
            12.0,
            ACCENT,
        );
        self.canvas.text(850.0, y, SMALL_TEXT, TEXT, figures);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_drag_keeps_its_slider_and_reports_one_release() {
        let mut ui = Ui::default();
        let (mut first, mut second) = (None, None);
        let mut frame = |x: f32, y: f32, pressed: bool, held: bool| {
            ui.begin(Some(Vec2::new(x, y)), pressed, held);
            let slide = ui.slider("first", area(0.0, 0.0, 50.0, 440.0), &mut first);
            assert_eq!(
                ui.slider("second", area(100.0, 0.0, 50.0, 440.0), &mut second),
                Slide::Untouched
            );
            (slide, first)
        };
        assert_eq!(frame(25.0, 220.0, false, false), (Slide::Untouched, None));
        assert_eq!(frame(25.0, 220.0, true, true), (Slide::Moved, Some(0.5)));
        assert_eq!(frame(125.0, 120.0, false, true), (Slide::Moved, Some(0.75)));
        assert_eq!(frame(125.0, 400.0, false, false), (Slide::Released, Some(0.75)));
        assert_eq!(frame(25.0, 400.0, false, false), (Slide::Untouched, Some(0.75)));
    }
}
