//! Curves with a legend.

use std::f64::consts::TAU;

use anyhow::Result;

use crate::Axis;
use crate::frame::{Frame, HALF_DIGIT};
use crate::picture::{BLACK, Colour, FONT_SIZE, Pen, Picture, Point, Rect, Shape, WHITE, text_width};

const PLACE: Rect = Rect { left: 0.0, top: 0.0, width: 290.0, height: 200.0 };
/// After Okabe and Ito: readers with any colour vision tell these apart.
const COLOURS: [Colour; 7] = [
    [0, 114, 178],
    [213, 94, 0],
    [0, 158, 115],
    [204, 121, 167],
    [230, 159, 0],
    [86, 180, 233],
    [110, 70, 40],
];
const DASHES: [&[f32]; 4] = [&[], &[4.5, 2.0], &[1.0, 1.5], &[5.0, 1.5, 1.0, 1.5]];
/// Regular polygons: the corners, their distance from the centre, and the turn of the first from the top.
const MARKERS: [(u8, f64, f64); 5] =
    [(20, 2.2, 0.0), (4, 2.8, 0.125), (3, 3.0, 0.0), (4, 2.8, 0.0), (3, 3.0, 0.5)];
const LEGEND_ROW: f64 = 1.35 * FONT_SIZE;
const LEGEND_SAMPLE: f64 = 20.0;
const PADDING: f64 = 5.0;

#[derive(Clone, Debug, Default)]
pub struct Chart {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
}

#[derive(Clone, Debug)]
pub struct Series {
    /// One without a label is left out of the legend.
    pub label: String,
    /// A point that the axes cannot show, such as NaN, breaks the line.
    pub points: Vec<[f64; 2]>,
    pub style: Style,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Line,
    Markers,
    Both,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// In colour. Results settle the range of x.
    Result,
    /// What results are compared with: black, with hollow markers.
    Reference,
    /// A slope to guide the eye: thin and grey.
    Guide,
}

/// A series as it stands on the page.
struct Curve<'a> {
    series: &'a Series,
    lines: Vec<Vec<Point>>,
    pen: Pen,
    marker: (u8, f64, f64),
}

impl Chart {
    pub fn draw(&self) -> Result<Picture> {
        let frame = self.frame()?;
        let curves: Vec<_> = (0..self.series.len()).map(|index| self.curve(index, &frame)).collect();
        let mut picture = Picture::default();
        frame.draw_grid(&mut picture);
        let (guides, others): (Vec<_>, Vec<_>) =
            curves.iter().partition(|curve| curve.series.role == Role::Guide);
        guides.iter().chain(&others).for_each(|curve| curve.draw(&mut picture));
        frame.draw(&mut picture, &self.title);
        draw_legend(&mut picture, &curves);
        Ok(picture)
    }

    fn shows(&self, [x, y]: [f64; 2]) -> bool {
        self.x.shows(x) && self.y.shows(y)
    }

    fn frame(&self) -> Result<Frame> {
        let is_marked = |series: &Series| series.style != Style::Line;
        let results = self.series.iter().filter(|series| series.role == Role::Result);
        let x_margin = if results.clone().any(is_marked) { 0.06 } else { 0.0 };
        let result_points = results.flat_map(|series| &series.points);
        let x = self.x.fit(result_points.map(|point| point[0]), x_margin)?;
        let points =
            self.series.iter().filter(|series| series.role != Role::Guide).flat_map(|series| &series.points);
        let in_range = points.filter(|point| (-1e-9..=1.0 + 1e-9).contains(&x.share(point[0])));
        let y = self.y.fit(in_range.map(|point| point[1]), 0.06)?;
        Ok(Frame { place: PLACE, x, y })
    }

    fn curve(&self, index: usize, frame: &Frame) -> Curve<'_> {
        let series = &self.series[index];
        let is_alike = |other: &&Series| {
            other.role == series.role && (series.role == Role::Result || other.style == series.style)
        };
        let rank = self.series[..index].iter().filter(is_alike).count();
        let dashed = |rank: usize| DASHES[rank % DASHES.len()];
        let pen = match series.role {
            Role::Result => Pen {
                colour: COLOURS[rank % COLOURS.len()],
                width: 1.3,
                dashes: dashed(rank / COLOURS.len()),
            },
            Role::Reference => Pen { colour: BLACK, width: 0.8, dashes: dashed(rank + 1) },
            Role::Guide => Pen { colour: [110; 3], width: 0.6, dashes: dashed(1) },
        };
        let runs = series.points.split(|&point| !self.shows(point));
        let lines = runs.flat_map(|run| frame.lines(run)).collect();
        Curve { series, lines, pen, marker: MARKERS[rank % MARKERS.len()] }
    }
}

impl Curve<'_> {
    fn draw(&self, picture: &mut Picture) {
        if self.series.style != Style::Markers {
            picture.shapes.push(Shape::Lines { lines: self.lines.clone(), pen: self.pen, clip: Some(PLACE) });
        }
        // A line of one point would not show without its marker.
        let marked = self.lines.iter().filter(|line| self.series.style != Style::Line || line.len() == 1);
        for &point in marked.flatten().filter(|&&point| PLACE.contains(point, 0.01)) {
            self.draw_marker(picture, point);
        }
    }

    fn draw_marker(&self, picture: &mut Picture, [x, y]: Point) {
        let (count, radius, turn) = self.marker;
        // A cloud of points reads better as dots.
        let radius = if self.series.points.len() > 200 { 0.3 * radius } else { radius };
        let angles = (0..count).map(|corner| TAU * (turn + f64::from(corner) / f64::from(count)));
        let corners = angles.map(|angle| [x + radius * angle.sin(), y - radius * angle.cos()]).collect();
        let fill = if self.series.role == Role::Result { self.pen.colour } else { WHITE };
        picture.shapes.push(Shape::Polygon { corners, pen: Pen::solid(self.pen.colour, 0.7), fill });
    }

    fn touches(&self, place: Rect) -> bool {
        let crosses = |pair: &[Point]| {
            let along =
                |share: f64| [0, 1].map(|axis| pair[0][axis] + share * (pair[1][axis] - pair[0][axis]));
            (1..32).any(|step| place.contains(along(f64::from(step) / 32.0), 2.0))
        };
        self.lines.iter().flatten().any(|&point| place.contains(point, 3.0))
            || self.series.style != Style::Markers
                && self.lines.iter().any(|line| line.windows(2).any(crosses))
    }
}

/// In a corner or at an edge where it hides no curve, else beside the frame.
fn draw_legend(picture: &mut Picture, curves: &[Curve]) {
    const SPOTS: [[f64; 2]; 8] =
        [[1., 0.], [0., 0.], [1., 1.], [0., 1.], [1., 0.5], [0., 0.5], [0.5, 0.], [0.5, 1.]];
    const MOST_ROWS: usize = 60;
    let listed: Vec<_> =
        curves.iter().filter(|curve| !curve.series.label.is_empty()).take(MOST_ROWS).collect();
    let Some(widest) = listed.iter().map(|curve| text_width(&curve.series.label)).reduce(f64::max) else {
        return;
    };
    let (width, height) =
        (LEGEND_SAMPLE + widest + 3.0 * PADDING, listed.len() as f64 * LEGEND_ROW + PADDING);
    let room = [PLACE.width - width - 2.0 * PADDING, PLACE.height - height - 2.0 * PADDING];
    let inside =
        SPOTS.map(|[x, y]| Rect { left: PADDING + x * room[0], top: PADDING + y * room[1], width, height });
    let is_free =
        |place: &Rect| room[0].min(room[1]) > 0.0 && !curves.iter().any(|curve| curve.touches(*place));
    let beside = Rect { left: PLACE.right() + 2.0 * PADDING, top: 0.0, width, height };
    let place = inside.into_iter().find(is_free).unwrap_or(beside);

    picture.shapes.push(Shape::Polygon {
        corners: place.corners(),
        pen: Pen::solid([190; 3], 0.5),
        fill: WHITE,
    });
    for (row, curve) in listed.iter().enumerate() {
        let (x, y) = (place.left + PADDING, place.top + PADDING / 2.0 + (row as f64 + 0.5) * LEGEND_ROW);
        if curve.series.style != Style::Markers {
            picture.lines(vec![vec![[x, y], [x + LEGEND_SAMPLE, y]]], curve.pen);
        }
        if curve.series.style != Style::Line {
            curve.draw_marker(picture, [x + LEGEND_SAMPLE / 2.0, y]);
        }
        picture.text(&curve.series.label, [x + LEGEND_SAMPLE + PADDING, y + HALF_DIGIT], 0.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Format;

    fn chart(label: &str, points: &[[f64; 2]]) -> Chart {
        let series =
            Series { label: label.into(), points: points.into(), style: Style::Line, role: Role::Result };
        Chart { series: vec![series], ..Chart::default() }
    }

    #[test]
    fn a_missing_value_breaks_the_line() {
        let chart = chart("", &[[0.0, 0.0], [1.0, 1.0], [2.0, f64::NAN], [3.0, 1.0], [4.0, 0.0]]);
        assert_eq!(chart.curve(0, &chart.frame().unwrap()).lines.len(), 2);
    }

    #[test]
    fn a_line_keeps_its_slope_under_a_deep_zoom() {
        let zoomed = Axis { range: Some([0.0, 1e-4]), ..Axis::default() };
        let chart = Chart { x: zoomed.clone(), y: zoomed, ..chart("", &[[-1.0, -0.25], [2.0, 0.5]]) };
        let lines = chart.curve(0, &chart.frame().unwrap()).lines;
        assert_eq!(lines.iter().map(Vec::len).collect::<Vec<_>>(), [2]);
        for [x, y] in lines.concat() {
            assert!(((PLACE.bottom() - y) / PLACE.height - 0.25 * x / PLACE.width).abs() < 1e-6, "{x}, {y}");
        }
    }

    #[test]
    fn a_label_stays_text() {
        let mut file = Vec::new();
        let picture = chart("<a> & b\n", &[[0.0, 0.0], [1.0, 1.0]]).draw().unwrap();
        picture.write(Format::Svg, &mut file).unwrap();
        assert!(String::from_utf8(file).unwrap().contains(">&lt;a&gt; &amp; b </text>"));
    }

    #[test]
    fn a_log_axis_needs_a_positive_value() {
        let chart = Chart { y: Axis::log("error"), ..chart("", &[[0.0, 0.0], [1.0, -1.0]]) };
        assert!(chart.draw().is_err_and(|error| error.to_string().contains("positive")));
    }
}
