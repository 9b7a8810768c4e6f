//! Writes SVG, and keeps track of how much room it takes.

use std::fmt::{Arguments, Write};

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::layout::{Point, Rect};
use super::looks::{self, PAPER};
use crate::web::escape_markup;

const LINE_HEIGHT: f64 = 14.0;

/// Text broken into lines.
#[derive(Default)]
pub(super) struct Label(Vec<String>);

impl Label {
    /// Wraps `text` into at most `rows` lines of `columns`, and ends it with "…" if there is more.
    pub fn wrapped(text: &str, columns: usize, rows: usize) -> Self {
        let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
        let (mut rest, mut lines) = (text.as_str(), Vec::new());
        while !rest.is_empty() && lines.len() < rows {
            let mut used = 0;
            let overflow = rest.char_indices().find(|(_, c)| {
                used += c.width().unwrap_or(0);
                used > columns
            });
            let end = overflow.map_or(rest.len(), |(end, _)| break_before(rest, end));
            lines.push(rest[..end].trim_end().to_owned());
            rest = rest[end..].trim_start();
        }
        if let Some(last) = lines
            .last_mut()
            .filter(|last| !rest.is_empty() && !last.ends_with('…'))
        {
            last.push('…');
        }
        Self(lines)
    }

    pub fn then(mut self, more: Self) -> Self {
        self.0.extend(more.0);
        self
    }

    /// The room it needs in a font whose characters are this wide on average.
    pub fn size(&self, advance: f64) -> Point {
        let columns = self.0.iter().map(|line| line.width()).max().unwrap_or(0);
        (columns as f64 * advance, self.0.len() as f64 * LINE_HEIGHT)
    }

    /// As `size`, for names and formulas in a font whose brackets, dots and spaces are narrow.
    pub fn formula_size(&self, advance: f64) -> Point {
        let narrow = |line: &str| line.matches(['[', ']', '.', ' ', 'i', 'l']).count() as f64;
        let widths = (self.0.iter()).map(|line| line.width() as f64 - 0.5 * narrow(line));
        (widths.fold(0.0, f64::max) * advance, self.size(advance).1)
    }

    /// As `size`, in a font whose capitals are wider than its other letters.
    pub fn proportional_size(&self, advance: f64) -> Point {
        let capitals = |line: &str| line.matches(char::is_uppercase).count() as f64;
        let widths = (self.0.iter()).map(|line| line.width() as f64 + 0.3 * capitals(line));
        (widths.fold(0.0, f64::max) * advance, self.size(advance).1)
    }
}

/// Where to break `text` at or before the byte `end`: after a space or a bracket, or before a dot,
/// or failing that between any two words. A word that fills the line runs over, unless it would
/// fill it twice.
fn break_before(text: &str, end: usize) -> usize {
    let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
    let is_good = |&at: &usize| {
        let (before, after) = text.split_at(at);
        let is_call = !before.ends_with('.')
            && after.starts_with('.')
            && after[1..].starts_with(char::is_alphabetic);
        before.ends_with(' ')
            || after.starts_with(' ')
            || is_call
            || before.ends_with('(') && !after.starts_with(')')
    };
    let begins_word = |&at: &usize| {
        text[at..].starts_with(char::is_alphabetic)
            && !text[..at].ends_with(is_in_word)
            && !text[..at].ends_with("..")
    };
    let places = || (1..=end).rev().filter(|&at| text.is_char_boundary(at));
    let good = places().find(is_good);
    (good.filter(|&at| at > end / 3))
        .or_else(|| places().find(begins_word))
        .or(good)
        .or_else(|| {
            let word_end = text[end..].find(|c| !is_in_word(c));
            Some(word_end.map_or(text.len(), |more| end + more)).filter(|&at| at <= 2 * end)
        })
        .unwrap_or(end)
}

#[derive(Default)]
pub(super) struct Canvas {
    body: String,
    /// The classes of the group that is being drawn.
    group: String,
    bounds: Option<Rect>,
}

impl Canvas {
    /// Adds markup as it is. Text from a model needs escaping, so it must go through `text`.
    pub fn markup(&mut self, markup: Arguments) {
        let _ = self.body.write_fmt(markup);
    }

    pub fn cover(&mut self, rect: Rect) {
        self.bounds = Some(self.bounds.map_or(rect, |bounds| bounds.union(rect)));
    }

    fn look(&self, class: &str) -> String {
        format!(
            r#"class="{class}" {}"#,
            looks::attributes(class, &self.group)
        )
    }

    /// Draws a group with these classes, further attributes and a tooltip.
    pub fn group(
        &mut self,
        class: &str,
        attributes: Arguments,
        tooltip: &str,
        draw: impl FnOnce(&mut Self),
    ) {
        self.markup(format_args!(r#"<g class="{class}" {attributes}>"#));
        class.clone_into(&mut self.group);
        if !tooltip.is_empty() {
            self.markup(format_args!("<title>{}</title>", escape_markup(tooltip)));
        }
        draw(self);
        self.body.push_str("</g>\n");
    }

    pub fn rect(&mut self, class: &str, rect: Rect, radius: f64) {
        self.cover(rect);
        let (x, y, Rect { width, height, .. }) = (rect.left(), rect.top(), rect);
        let look = self.look(class);
        self.markup(format_args!(
            r#"<rect {look} x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" rx="{radius}"/>"#
        ));
    }

    pub fn polygon(&mut self, class: &str, points: &[Point]) {
        for &point in points {
            self.cover(Rect::at(point, (0.0, 0.0)));
        }
        let points: Vec<_> = points
            .iter()
            .map(|(x, y)| format!("{x:.1},{y:.1}"))
            .collect();
        self.markup(format_args!(
            r#"<polygon {} points="{}"/>"#,
            self.look(class),
            points.join(" ")
        ));
    }

    pub fn text(&mut self, class: &str, (x, centre): Point, label: &Label) {
        for (row, line) in label.0.iter().enumerate() {
            let y = centre + (row as f64 - (label.0.len() - 1) as f64 / 2.0) * LINE_HEIGHT + 4.0;
            let (line, look) = (escape_markup(line), self.look(class));
            self.markup(format_args!(
                r#"<text {look} x="{x:.1}" y="{y:.1}">{line}</text>"#
            ));
        }
    }

    /// Text on a patch that hides the line behind it.
    pub fn note(&mut self, centre: Point, label: &Label, advance: f64) {
        if !label.0.is_empty() {
            self.rect(
                "patch",
                Rect::at(centre, label.size(advance)).grown(1.0, -1.0),
                3.0,
            );
            self.text("note", centre, label);
        }
    }

    /// An arrow through `points`, with its corners rounded up to `radius`.
    pub fn arrow(&mut self, points: &[Point], radius: f64) {
        let mut points = points.to_vec();
        points.dedup_by(|a, b| distance(*a, *b) < 0.5);
        let [.., before, tip] = points[..] else {
            return;
        };
        for &point in &points {
            self.cover(Rect::at(point, (2.0, 2.0)));
        }
        let mut path = format!("M{:.1} {:.1}", points[0].0, points[0].1);
        for [a, (x, y), b] in bends(&points, radius) {
            let _ = write!(
                path,
                "L{:.1} {:.1}Q{x:.1} {y:.1} {:.1} {:.1}",
                a.0, a.1, b.0, b.1
            );
        }
        let (x, y) = towards(tip, before, 6.0);
        self.markup(format_args!(
            r#"<path {} d="{path}L{x:.1} {y:.1}"/>"#,
            self.look("line")
        ));
        let (dx, dy) = ((tip.1 - y) * 0.55, (x - tip.0) * 0.55);
        self.polygon("head", &[tip, (x + dx, y + dy), (x - dx, y - dy)]);
    }

    pub fn finish(self, title: &str) -> String {
        let all = self.bounds.unwrap_or_default().grown(4.0, 4.0);
        let (x, y, width, height) = (all.left(), all.top(), all.width.ceil(), all.height.ceil());
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"diagram\" role=\"img\" \
             aria-label=\"{}\" viewBox=\"{x:.1} {y:.1} {width} {height}\" width=\"{width}\" \
             height=\"{height}\">\n<rect class=\"paper\" fill=\"{PAPER}\" x=\"{x:.1}\" \
             y=\"{y:.1}\" width=\"{width}\" height=\"{height}\"/>\n{}</svg>\n",
            escape_markup(title),
            self.body
        )
    }
}

/// For each corner of a path: where its rounding begins, the corner, and where the rounding ends.
pub(super) fn bends(points: &[Point], radius: f64) -> impl Iterator<Item = [Point; 3]> {
    points.windows(3).map(move |corner| {
        let [a, b] = [corner[0], corner[2]]
            .map(|end| towards(corner[1], end, radius.min(distance(corner[1], end) / 2.0)));
        [a, corner[1], b]
    })
}

fn distance(a: Point, b: Point) -> f64 {
    (a.0 - b.0).hypot(a.1 - b.1)
}

fn towards(from: Point, to: Point, length: f64) -> Point {
    let share = length / distance(from, to);
    (
        from.0 + (to.0 - from.0) * share,
        from.1 + (to.1 - from.1) * share,
    )
}

#[cfg(test)]
mod tests {
    use super::Label;

    #[test]
    fn text_is_broken_between_words() {
        let lines = |text| Label::wrapped(text, 10, 2).0;
        assert_eq!(lines("+ LITRES_A_MINUTE"), ["+", "LITRES_A_MINUTE"]);
        assert_eq!(lines("one two three four five"), ["one two", "three four…"]);
        assert_eq!(lines("more in 0..coats"), ["more in", "0..coats"]);
        assert_eq!(lines(&"x".repeat(99))[0].len(), 10);
    }
}
