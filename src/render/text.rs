//! Text in a picture: how wide it is, and how it is broken into lines.

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

/// A size of type.
#[derive(Debug, Clone, Copy)]
pub(super) struct Type {
    /// As plotters counts it: the height of a line, which is 1.24 em.
    size: i32,
}

pub(super) const BODY: Type = Type { size: 16 };
pub(super) const TITLE: Type = Type { size: 19 };

/// The most lines of one text. A longer one loses its middle, as names often differ at the end.
const MOST_LINES: usize = 3;

/// The width of a character in ems. The reader's system chooses the font, so these are the widths
/// in DejaVu Sans, the widest of the usual ones, rounded up.
fn ems(character: char) -> f64 {
    match character {
        ' ' | 'i' | 'j' | 'l' | 'I' | 'J' | '.' | ',' | ':' | ';' | '\'' | '/' => 0.34,
        'f' | 'r' | 't' | '(' | ')' | '-' => 0.42,
        'm' | 'W' | '%' | '@' => 1.0,
        'w' | 'M' => 0.87,
        'a'..='z' | '0'..='9' => 0.64,
        '!'..='~' => 0.84,
        // Latin, Greek and Cyrillic letters; past them come scripts with square characters.
        '\u{80}'..='\u{52f}' => 0.87,
        _ => 1.25,
    }
}

impl Type {
    pub fn font(self) -> (&'static str, i32) {
        ("sans-serif", self.size)
    }

    /// Centred on its place vertically, and horizontally as `anchor` says.
    pub fn style(self, anchor: HPos) -> TextStyle<'static> {
        TextStyle::from(self.font()).pos(Pos::new(anchor, VPos::Center))
    }

    /// The height of this many lines.
    pub fn height(self, lines: usize) -> i32 {
        (self.size + 2) * lines as i32
    }

    pub fn width(self, text: &str) -> i32 {
        (text.chars().map(ems).sum::<f64>() * f64::from(self.size) / 1.24).ceil() as i32
    }

    /// Users' text in lines of at most `width`, without the characters that XML forbids. The
    /// backend escapes the markup characters.
    pub fn lines(self, text: &str, width: i32) -> Vec<String> {
        let forbidden = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
        let text = text.replace(forbidden, " ");
        let (mut lines, mut rest) = (Vec::new(), text.trim());
        while !rest.is_empty() {
            let fitting = self.fitting(rest.chars(), width);
            let end = if fitting == rest.len() {
                fitting
            } else if lines.len() + 1 == MOST_LINES {
                let tail = self.fitting(rest.chars().rev(), width - self.width("…"));
                lines.push(format!("…{}", &rest[rest.len() - tail..]));
                break;
            } else {
                let spaces = rest.match_indices(' ').map(|(at, _)| at);
                let last_space = spaces.take_while(|&at| at <= fitting).last();
                last_space.filter(|&at| 2 * at > fitting).unwrap_or(fitting)
            };
            lines.push(rest[..end].trim_end().to_owned());
            rest = rest[end..].trim_start();
        }
        lines
    }

    /// The bytes of as many of `characters` as fit in `width`, and of one at least.
    fn fitting(self, characters: impl Iterator<Item = char>, width: i32) -> usize {
        let mut room = f64::from(width) * 1.24 / f64::from(self.size);
        let fitting = characters.enumerate().take_while(|&(index, character)| {
            room -= ems(character);
            index == 0 || room >= 0.0
        });
        fitting.map(|(_, character)| character.len_utf8()).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_fit_and_a_long_text_keeps_both_ends() {
        assert_eq!(
            BODY.lines(" drive end bearing", 70),
            ["drive end", "bearing"]
        );
        assert!(BODY.lines("\u{1}", 70).is_empty());
        for middle in ["W", "軸受", "seal ring "] {
            let lines = BODY.lines(&format!("first {} last", middle.repeat(200)), 300);
            assert!(lines.iter().all(|line| BODY.width(line) <= 301));
            assert!(lines[0].starts_with("first") && lines[MOST_LINES - 1].ends_with("last"));
        }
    }
}
