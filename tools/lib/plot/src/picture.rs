//! Shapes on a page. Lengths are in points, and y runs down.

use std::io::Write;
use std::path::Path;
use std::sync::LazyLock;

use anyhow::Result;
use tiny_skia::Pixmap;
use ttf_parser::{Face, GlyphId};

pub(crate) type Point = [f64; 2];
pub(crate) type Colour = [u8; 3];

pub(crate) const BLACK: Colour = [0; 3];
pub(crate) const WHITE: Colour = [255; 3];
pub(crate) const FONT_SIZE: f64 = 9.0;
pub(crate) static FONT: LazyLock<Face> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the embedded font is valid"));

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Png,
    Svg,
}

impl Format {
    /// The format that a file's extension names.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "png" => Some(Format::Png),
            "svg" => Some(Format::Svg),
            _ => None,
        }
    }
}

/// A finished drawing. Its page is as large as its shapes need.
#[derive(Default)]
pub struct Picture {
    pub(crate) shapes: Vec<Shape>,
}

pub(crate) enum Shape {
    /// Open lines, cut off outside `clip`.
    Lines {
        lines: Vec<Vec<Point>>,
        pen: Pen,
        clip: Option<Rect>,
    },
    Polygon {
        corners: Vec<Point>,
        pen: Pen,
        fill: Colour,
    },
    Text(Text),
    Image {
        pixels: Pixmap,
        place: Rect,
    },
}

#[derive(Clone, Copy)]
pub(crate) struct Pen {
    pub colour: Colour,
    pub width: f64,
    /// Lengths drawn and left out in turn; none for a solid line.
    pub dashes: &'static [f32],
}

pub(crate) struct Text {
    pub words: String,
    /// On the baseline.
    pub at: Point,
    /// The share of the text that lies before `at`: 0, ½ or 1.
    pub anchor: f64,
    /// Whether it reads upwards.
    pub upright: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Rect {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Picture {
    pub fn write(&self, format: Format, stream: &mut dyn Write) -> Result<()> {
        match format {
            Format::Png => Ok(stream.write_all(&crate::png::encode(self)?)?),
            Format::Svg => crate::svg::write(self, stream),
        }
    }

    pub(crate) fn lines(&mut self, lines: Vec<Vec<Point>>, pen: Pen) {
        self.shapes.push(Shape::Lines { lines, pen, clip: None });
    }

    pub(crate) fn text(&mut self, words: &str, at: Point, anchor: f64) {
        self.shapes.push(Shape::Text(Text { words: printable(words), at, anchor, upright: false }));
    }

    pub(crate) fn upright_text(&mut self, words: &str, middle: Point) {
        self.shapes.push(Shape::Text(Text {
            words: printable(words),
            at: middle,
            anchor: 0.5,
            upright: true,
        }));
    }

    /// The bounds of all shapes, with a margin.
    pub(crate) fn page(&self) -> Rect {
        const MARGIN: f64 = 4.0;
        let extremes = self.shapes.iter().flat_map(|shape| match shape {
            Shape::Lines { clip: Some(place), .. } | Shape::Image { place, .. } => place.corners(),
            Shape::Lines { lines, .. } => lines.concat(),
            Shape::Polygon { corners, .. } => corners.clone(),
            Shape::Text(text) => text.corners().to_vec(),
        });
        let ([left, top], [right, bottom]) = extremes.fold(([0.0; 2], [0.0; 2]), |(low, high), [x, y]| {
            ([x.min(low[0]), y.min(low[1])], [x.max(high[0]), y.max(high[1])])
        });
        let (left, top) = ((left - MARGIN).floor(), (top - MARGIN).floor());
        Rect { left, top, width: (right + MARGIN - left).ceil(), height: (bottom + MARGIN - top).ceil() }
    }
}

impl Pen {
    pub const fn solid(colour: Colour, width: f64) -> Self {
        Self { colour, width, dashes: &[] }
    }
}

impl Text {
    fn corners(&self) -> [Point; 2] {
        let ([x, y], width) = (self.at, text_width(&self.words));
        [(-self.anchor * width, -0.85 * FONT_SIZE), ((1.0 - self.anchor) * width, 0.25 * FONT_SIZE)]
            .map(|(along, down)| if self.upright { [x + down, y - along] } else { [x + along, y + down] })
    }
}

impl Rect {
    pub fn right(self) -> f64 {
        self.left + self.width
    }

    pub fn bottom(self) -> f64 {
        self.top + self.height
    }

    pub fn contains(self, [x, y]: Point, margin: f64) -> bool {
        (self.left - margin..=self.right() + margin).contains(&x)
            && (self.top - margin..=self.bottom() + margin).contains(&y)
    }

    pub fn corners(self) -> Vec<Point> {
        let (right, bottom) = (self.right(), self.bottom());
        vec![[self.left, self.top], [right, self.top], [right, bottom], [self.left, bottom]]
    }
}

/// Each character's glyph and how far it moves the pen.
pub(crate) fn glyphs(words: &str) -> impl Iterator<Item = (GlyphId, f64)> {
    words.chars().map(|character| {
        let glyph = FONT.glyph_index(character).unwrap_or_default();
        let advance = FONT.glyph_hor_advance(glyph).unwrap_or_default();
        (glyph, FONT_SIZE * f64::from(advance) / f64::from(FONT.units_per_em()))
    })
}

pub(crate) fn text_width(words: &str) -> f64 {
    glyphs(&printable(words)).map(|(_, advance)| advance).sum()
}

/// One line of a length that a page can hold.
fn printable(words: &str) -> String {
    let is_printable =
        |character: char| !character.is_control() && !matches!(character, '\u{fffe}' | '\u{ffff}');
    words.chars().take(200).map(|character| if is_printable(character) { character } else { ' ' }).collect()
}
