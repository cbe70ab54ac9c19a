//! Durations of several parts, as spreadsheets, pandas and ISO 8601 write them.

use crate::model::TimeUnit;

/// The hours in "51:30", "51:30:00", "2 days 03:30:00", "2d 3h 30min" or "P2DT3H30M".
pub(super) fn hours(text: &str) -> Option<f64> {
    if text.len() > 60 {
        return None;
    }
    if let Some(rest) = text.strip_prefix('P') {
        let (days, time) = rest.split_once('T').unwrap_or((rest, ""));
        // Before the T, an M is a month; and "P2D" alone may as well be a name.
        return (!time.is_empty() && !days.contains('M'))
            .then(|| parts(&format!("{days}{time}")))?
            .map(|sum| sum.0);
    }
    if !text.starts_with(|letter: char| letter.is_ascii_digit()) {
        return None;
    }
    if !text.contains(':') {
        return parts(text).filter(|sum| sum.1 > 1).map(|sum| sum.0);
    }
    let (days, time) = text.rsplit_once(' ').unwrap_or(("", text));
    match time {
        "h" | "hrs" => clock(days),
        _ => Some(parts(days)?.0 + clock(time)?),
    }
}

fn plain(text: &str) -> Option<f64> {
    let is_plain = text
        .bytes()
        .all(|byte| byte.is_ascii_digit() || byte == b'.');
    text.parse().ok().filter(|_| is_plain)
}

fn clock(text: &str) -> Option<f64> {
    let mut fields = text.split(':');
    let hours = fields.next()?.parse::<u32>().ok()?;
    let sixtieths = |field| plain(field).filter(|&value| value < 60.0);
    let minutes = sixtieths(fields.next()?)?;
    let seconds = fields.next().map_or(Some(0.0), sixtieths)?;
    fields
        .next()
        .is_none()
        .then_some(f64::from(hours) + minutes / 60.0 + seconds / 3600.0)
}

/// The hours in a run of numbers with units, and how many there are.
fn parts(mut text: &str) -> Option<(f64, usize)> {
    let (mut seconds, mut count) = (0.0, 0);
    while !text.is_empty() {
        let (number, rest) = text.split_at(text.find(char::is_alphabetic)?);
        let (word, rest) = rest.split_at(
            rest.find(|c: char| !c.is_alphabetic())
                .unwrap_or(rest.len()),
        );
        let unit = match word.to_lowercase().as_str() {
            "m" => TimeUnit::Minutes,
            word => TimeUnit::named(word)?,
        };
        seconds += plain(number.trim())? * unit.seconds();
        (text, count) = (rest.trim_start_matches([' ', ',']), count + 1);
    }
    Some((seconds / 3600.0, count))
}
