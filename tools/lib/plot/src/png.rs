//! A picture as pixels.

use anyhow::{Context, Result};
use tiny_skia::{
    Color, FillRule, FilterQuality, LineJoin, Mask, Paint, Path, PathBuilder, Pixmap, PixmapPaint, Stroke,
    StrokeDash, Transform,
};

use crate::picture::{BLACK, Colour, FONT, FONT_SIZE, Pen, Picture, Point, Shape, Text, glyphs, text_width};

/// 360 pixels per inch.
pub(crate) const PIXELS_PER_POINT: f64 = 5.0;

pub(crate) fn encode(picture: &Picture) -> Result<Vec<u8>> {
    let (page, scale) = (picture.page(), PIXELS_PER_POINT as f32);
    let [width, height] = [page.width, page.height].map(|length| (length * PIXELS_PER_POINT) as u32);
    let mut pixmap = Pixmap::new(width, height).context("the picture is too large")?;
    pixmap.fill(Color::WHITE);
    let to_pixels = Transform::from_scale(scale, scale).pre_translate(-page.left as f32, -page.top as f32);
    let mut canvas = Canvas { pixmap, to_pixels };
    for shape in &picture.shapes {
        // A shape with no extent has no path, and nothing to draw.
        canvas.draw(shape);
    }
    Ok(canvas.pixmap.encode_png()?)
}

struct Canvas {
    pixmap: Pixmap,
    to_pixels: Transform,
}

impl Canvas {
    fn draw(&mut self, shape: &Shape) -> Option<()> {
        match shape {
            Shape::Lines { lines, pen, clip } => {
                let mask = clip.and_then(|clip| self.mask(&clip.corners()));
                self.stroke(&trace(lines).finish()?, *pen, mask.as_ref());
            }
            Shape::Polygon { corners, pen, fill } => {
                let path = polygon(corners)?;
                self.fill(&path, *fill, self.to_pixels);
                self.stroke(&path, *pen, None);
            }
            Shape::Text(text) => self.text(text),
            Shape::Image { pixels, place } => {
                let stretch = |length: f64, pixels: u32| length as f32 / pixels as f32;
                let placed = self.to_pixels.pre_translate(place.left as f32, place.top as f32);
                let placed = placed
                    .pre_scale(stretch(place.width, pixels.width()), stretch(place.height, pixels.height()));
                let paint = PixmapPaint { quality: FilterQuality::Nearest, ..PixmapPaint::default() };
                self.pixmap.draw_pixmap(0, 0, pixels.as_ref(), &paint, placed, None);
            }
        }
        Some(())
    }

    fn mask(&self, corners: &[Point]) -> Option<Mask> {
        let mut mask = Mask::new(self.pixmap.width(), self.pixmap.height())?;
        mask.fill_path(&polygon(corners)?, FillRule::Winding, false, self.to_pixels);
        Some(mask)
    }

    fn stroke(&mut self, path: &Path, pen: Pen, mask: Option<&Mask>) {
        let dash = StrokeDash::new(pen.dashes.to_vec(), 0.0);
        let stroke =
            Stroke { width: pen.width as f32, line_join: LineJoin::Round, dash, ..Stroke::default() };
        self.pixmap.stroke_path(path, &paint(pen.colour), &stroke, self.to_pixels, mask);
    }

    fn fill(&mut self, path: &Path, colour: Colour, transform: Transform) {
        self.pixmap.fill_path(path, &paint(colour), FillRule::Winding, transform, None);
    }

    fn text(&mut self, text: &Text) {
        let baseline = self.to_pixels.pre_translate(text.at[0] as f32, text.at[1] as f32);
        let baseline = baseline.pre_rotate(if text.upright { -90.0 } else { 0.0 });
        let scale = FONT_SIZE as f32 / f32::from(FONT.units_per_em());
        let mut along = -text.anchor * text_width(&text.words);
        for (glyph, advance) in glyphs(&text.words) {
            let mut outline = Outline(PathBuilder::new());
            FONT.outline_glyph(glyph, &mut outline);
            if let Some(path) = outline.0.finish() {
                self.fill(&path, BLACK, baseline.pre_translate(along as f32, 0.0).pre_scale(scale, -scale));
            }
            along += advance;
        }
    }
}

fn paint([red, green, blue]: Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, 255);
    paint
}

fn trace(lines: &[impl AsRef<[Point]>]) -> PathBuilder {
    let mut path = PathBuilder::new();
    for line in lines {
        for (index, &[x, y]) in line.as_ref().iter().enumerate() {
            if index == 0 { path.move_to(x as f32, y as f32) } else { path.line_to(x as f32, y as f32) }
        }
    }
    path
}

fn polygon(corners: &[Point]) -> Option<Path> {
    let mut path = trace(&[corners]);
    path.close();
    path.finish()
}

struct Outline(PathBuilder);

impl ttf_parser::OutlineBuilder for Outline {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.0.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.0.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.0.close();
    }
}
