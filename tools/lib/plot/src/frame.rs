//! The box round the data, with its ticks and labels.

use crate::axis::{Scale, Tick};
use crate::picture::{BLACK, FONT_SIZE, Pen, Picture, Point, Rect, text_width};

const RULE: Pen = Pen::solid(BLACK, 0.6);
const GRID: Pen = Pen::solid([228; 3], 0.4);
const MAJOR_TICK: f64 = 3.5;
const GAP: f64 = 3.0;
/// In lengths of the frame. Longer lines would take too many dashes, and too many digits.
const REACH: f64 = 100.0;
/// From the middle of a digit down to its baseline.
pub(crate) const HALF_DIGIT: f64 = 0.36 * FONT_SIZE;

pub(crate) struct Frame {
    pub place: Rect,
    pub x: Scale,
    pub y: Scale,
}

impl Frame {
    /// The line through pairs of values as it lies on the page, without its parts far outside the frame.
    pub fn lines(&self, values: &[[f64; 2]]) -> Vec<Vec<Point>> {
        // Within these bounds, rounding does not move a cut visibly.
        let shares =
            |[x, y]: [f64; 2]| [self.x.share(x), self.y.share(y)].map(|share| share.clamp(-1e12, 1e12));
        let on_page = |[x, y]: [f64; 2]| {
            [self.place.left + x * self.place.width, self.place.bottom() - y * self.place.height]
        };
        let segments = values.iter().take(1).chain(values).zip(values);
        let mut lines: Vec<Vec<Point>> = Vec::new();
        for ends in segments.filter_map(|(&from, &to)| within_reach([from, to].map(shares))) {
            match (lines.last_mut(), ends.map(on_page)) {
                (Some(line), [from, to]) if line.last() == Some(&from) => line.push(to),
                (_, [from, to]) if from == to => lines.push(vec![from]),
                (_, ends) => lines.push(ends.into()),
            }
        }
        lines
    }

    pub fn draw_grid(&self, picture: &mut Picture) {
        let place = self.place;
        let labelled = |ticks: Vec<Tick>| ticks.into_iter().filter(|tick| tick.label.is_some());
        let columns = labelled(self.x_ticks()).map(|tick| place.left + tick.share * place.width);
        let rows = labelled(y_ticks(&self.y, place)).map(|tick| place.bottom() - tick.share * place.height);
        let columns = columns.map(|x| vec![[x, place.top], [x, place.bottom()]]);
        picture.lines(columns.chain(rows.map(|y| vec![[place.left, y], [place.right(), y]])).collect(), GRID);
    }

    pub fn draw(&self, picture: &mut Picture, title: &str) {
        let (place, mut marks) = (self.place, Vec::new());
        let (middle, baseline) =
            (place.left + place.width / 2.0, place.bottom() + MAJOR_TICK + FONT_SIZE + 1.0);
        for tick in self.x_ticks() {
            let x = place.left + tick.share * place.width;
            marks.push(vec![[x, place.bottom()], [x, place.bottom() + length(&tick)]]);
            tick.label.inspect(|label| picture.text(label, [x, baseline], 0.5));
        }
        picture.lines(marks, RULE);
        picture.text(&self.x.label, [middle, baseline + FONT_SIZE + 1.5 * GAP], 0.5);
        draw_upright_axis(picture, &self.y, place, -1.0);
        if !title.is_empty() {
            picture.text(title, [middle, place.top - 2.0 * GAP], 0.5);
        }
    }

    /// As many as have room for their labels.
    fn x_ticks(&self) -> Vec<Tick> {
        let has_room = |ticks: &Vec<Tick>| {
            let labels = ticks.iter().filter_map(|tick| Some((tick.share, text_width(tick.label.as_ref()?))));
            let mut pairs = labels.clone().zip(labels.skip(1));
            pairs.all(|((a, before), (b, after))| {
                (b - a) * self.place.width > (before + after) / 2.0 + FONT_SIZE
            })
        };
        (2..=8).rev().map(|most| self.x.ticks(most)).find(has_room).unwrap_or_else(|| self.x.ticks(1))
    }
}

/// Draws the outline of `place` and an axis on its left (`outwards` is −1) or right (1).
pub(crate) fn draw_upright_axis(picture: &mut Picture, scale: &Scale, place: Rect, outwards: f64) {
    let (edge, anchor) = if outwards < 0.0 { (place.left, 1.0) } else { (place.right(), 0.0) };
    let (mut marks, mut widest) = (vec![place.corners().into_iter().cycle().take(6).collect()], 0.0);
    for tick in y_ticks(scale, place) {
        let y = place.bottom() - tick.share * place.height;
        marks.push(vec![[edge, y], [edge + outwards * length(&tick), y]]);
        if let Some(label) = &tick.label {
            picture.text(label, [edge + outwards * (MAJOR_TICK + GAP), y + HALF_DIGIT], anchor);
            widest = text_width(label).max(widest);
        }
    }
    picture.lines(marks, RULE);
    let middle = edge + outwards * (MAJOR_TICK + 2.5 * GAP + widest + FONT_SIZE / 2.0);
    picture.upright_text(&scale.label, [middle + HALF_DIGIT, place.top + place.height / 2.0]);
}

/// The part of a segment that is at most [`REACH`] from the frame's corner along each axis.
fn within_reach(mut ends: [[f64; 2]; 2]) -> Option<[[f64; 2]; 2]> {
    for (axis, limit) in [(0, -REACH), (0, REACH), (1, -REACH), (1, REACH)] {
        let beyond = match ends.map(|end| end[axis] / limit > 1.0) {
            [true, true] => return None,
            [false, false] => continue,
            [_, is_second] => usize::from(is_second),
        };
        let (near, far) = (ends[1 - beyond], ends[beyond]);
        let kept = (limit - near[axis]) / (far[axis] - near[axis]);
        ends[beyond] = [0, 1].map(|k| near[k] + kept * (far[k] - near[k]));
    }
    Some(ends)
}

fn y_ticks(scale: &Scale, place: Rect) -> Vec<Tick> {
    scale.ticks(((place.height / (2.5 * FONT_SIZE)) as usize).clamp(2, 8))
}

fn length(tick: &Tick) -> f64 {
    if tick.label.is_some() { MAJOR_TICK } else { MAJOR_TICK / 2.0 }
}
