//! Finds each label a place by its arc that no line, node or other label crosses.

use super::canvas::bends;
use super::layout::{Point, Rect};

/// Between a label and its arc.
const GAPS: [f64; 2] = [2.0, 7.0];
/// Along the arc, as shares of the label's width.
const SHIFTS: [f64; 7] = [0.0, 0.15, -0.15, 0.3, -0.3, 0.5, -0.5];

#[derive(Default)]
pub(super) struct Obstacles {
    boxes: Vec<Rect>,
    lines: Vec<[Point; 2]>,
}

impl Obstacles {
    pub fn add_box(&mut self, rect: Rect) {
        self.boxes.push(rect);
    }

    /// Adds a path as `Canvas::arrow` draws it.
    pub fn add_path(&mut self, points: &[Point], radius: f64) {
        let mut points = points.to_vec();
        points.dedup();
        let curves = bends(&points, radius).flat_map(|[a, corner, b]| {
            [0.0, 0.25, 0.5, 0.75, 1.0].map(|s| lerp(lerp(a, corner, s), lerp(corner, b, s), s))
        });
        let (first, last) = (points.first().copied(), points.last().copied());
        let path: Vec<_> = first.into_iter().chain(curves).chain(last).collect();
        (self.lines).extend(path.windows(2).map(|ends| [ends[0], ends[1]]));
    }

    /// Reserves the box near `anchor` with the fewest overlaps. It prefers `side`: -1 above, 1
    /// below.
    pub fn place(&mut self, size: Point, anchor: Point, side: f64) -> Rect {
        let near = Rect::at(anchor, size).grown(size.0, size.1 + GAPS[1]);
        let lines: Vec<_> = self.lines.iter().filter(|l| crosses(l, near)).collect();
        let overlaps = |room: &Rect| {
            // Text can be read over a line, but not over other text.
            let boxes = self.boxes.iter().filter(|other| other.overlaps(*room));
            let lines = lines.iter().filter(|line| crosses(line, *room));
            (boxes.count(), lines.count())
        };
        let at = |shift: f64, side: f64, gap: f64| {
            let y = anchor.1 + side * (size.1 / 2.0 + gap);
            Rect::at((anchor.0 + shift * size.0, y), size)
        };
        let rooms = GAPS.into_iter().flat_map(|gap| {
            (SHIFTS.into_iter()).flat_map(move |shift| [side, -side].map(|s| at(shift, s, gap)))
        });
        let room = rooms.min_by_key(overlaps).unwrap_or_default();
        self.boxes.push(room);
        room
    }
}

fn lerp(a: Point, b: Point, share: f64) -> Point {
    (a.0 + (b.0 - a.0) * share, a.1 + (b.1 - a.1) * share)
}

fn crosses(&[a, b]: &[Point; 2], rect: Rect) -> bool {
    let (dx, dy) = (b.0 - a.0, b.1 - a.1);
    let offset = dx * (rect.y - a.1) - dy * (rect.x - a.0);
    rect.overlaps(Rect::between(a, b))
        && 2.0 * offset.abs() < dx.abs() * rect.height + dy.abs() * rect.width
}

#[cfg(test)]
mod tests {
    use super::{Obstacles, Rect};

    #[test]
    fn a_label_gives_way_to_lines_and_to_other_labels() {
        let (mut obstacles, size) = (Obstacles::default(), (40.0, 14.0));
        obstacles.add_path(&[(-500.0, 0.0), (500.0, 0.0)], 0.0);
        let centre = |room: Rect| (room.x, room.y);
        assert_eq!(centre(obstacles.place(size, (0.0, 0.0), -1.0)), (0.0, -9.0));
        assert_eq!(centre(obstacles.place(size, (0.0, 0.0), -1.0)), (0.0, 9.0));

        obstacles.add_path(&[(215.0, -99.0), (216.0, 99.0)], 0.0);
        let shifted = obstacles.place(size, (200.0, 0.0), -1.0);
        assert_eq!(centre(shifted), (194.0, -9.0));
    }
}
