//! Single values, as people and spreadsheets spell them.

use std::borrow::Cow;

/// A heading reduced to its letters and digits in lower case, so that `Parent ID` matches `parent_id`.
pub(crate) fn key(heading: &str) -> String {
    letters(heading).collect()
}

/// Whether two headings have the same [`key`].
pub(super) fn same_key(heading: &str, alias: &str) -> bool {
    // Most differ at once, and JSON asks this dozens of times for each node.
    match (heading.as_bytes(), alias.as_bytes()) {
        ([a @ b'a'..=b'z', ..], [b @ b'a'..=b'z', ..]) if a != b => false,
        _ => letters(heading).eq(letters(alias)),
    }
}

fn letters(heading: &str) -> impl Iterator<Item = char> {
    heading.chars().filter(|letter| letter.is_alphanumeric()).map(|letter| letter.to_ascii_lowercase())
}

/// A name without the fraction that a spreadsheet adds to a whole number: `7.0` and `7,00` are `7`.
pub(crate) fn id(text: &str) -> &str {
    if !text.ends_with('0') {
        return text;
    }
    let Some(whole) = text.trim_end_matches('0').strip_suffix(['.', ',']) else { return text };
    // Three zeros may be a thousand.
    let is_fraction = text.len() - whole.len() != 4;
    if is_fraction && is_digits(whole.strip_prefix('-').unwrap_or(whole)) { whole } else { text }
}

/// Like [`id`], and also undoes an exponent: R writes the number 100000 as `1e+05`.
pub(crate) fn full_id(text: &str) -> Cow<'_, str> {
    let has_exponent = matches!(text.as_bytes(), [b'1'..=b'9', .., b'+', _, _] | [b'1'..=b'9', .., b'+', _]);
    match has_exponent.then(|| text.replace(',', ".").parse::<f64>()) {
        Some(Ok(number)) if number.fract() == 0.0 && number < 1e15 => number.to_string().into(),
        _ => id(text).into(),
    }
}

/// Whether `text` is empty, or one of the usual words for no value, such as `NA` or `null`.
pub(crate) fn is_missing(text: &str) -> bool {
    const WORDS: [&str; 14] =
        ["", "na", "n/a", "#n/a", "<na>", "nan", "null", "(null)", "none", "nil", "\\n", "-", "–", "—"];
    WORDS.iter().any(|word| text.eq_ignore_ascii_case(word))
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// A finite number whose decimal mark is a point or a comma, where its spelling leaves no doubt which.
pub(crate) fn decimal(text: &str) -> Option<f64> {
    let number = match [with_mark(text, '.'), with_mark(text, ',')] {
        [Some(point), Some(comma)] if point != comma && text.contains(',') => None,
        [point, comma] => point.or(comma),
    };
    number.filter(|number| number.is_finite())
}

/// The number that `text` spells if `mark` is its decimal mark. Digits may be grouped in threes.
pub(super) fn with_mark(text: &str, mark: char) -> Option<f64> {
    if let (Ok(number), true) = (text.parse(), mark == '.' || !text.contains('.')) {
        return Some(number);
    }
    let text = text.replace('−', "-");
    let (whole, fraction) = text.split_once(mark).unwrap_or((&text, "0"));
    let digits = whole.strip_prefix(['-', '+']).unwrap_or(whole);
    let is_separator = |letter: char| letter.is_whitespace() || ".,'’".contains(letter);
    let mut groups = digits.split(is_separator);
    let first = groups.next()?;
    let can_lead = is_digits(first) && first.len() <= 3 && !first.starts_with('0');
    if !groups.all(|group| can_lead && group.len() == 3 && is_digits(group)) {
        return None;
    }
    if digits.is_empty() && !text.contains(|letter: char| letter.is_ascii_digit()) {
        return None;
    }
    let whole = whole.replace(is_separator, "");
    if text.contains(mark) { format!("{whole}.{fraction}") } else { whole }.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ids_lose_only_a_zero_fraction() {
        for (text, name) in [("7.0", "7"), ("-1,00", "-1"), ("10", "10"), ("1.10", "1.10"), ("v1.0", "v1.0")]
        {
            assert_eq!(id(text), name);
        }
    }

    #[test]
    fn full_ids_lose_an_exponent_too() {
        for (text, name) in
            [("1e+05", "100000"), ("1,5E+1", "15"), ("1e5", "1e5"), ("1+2", "1+2"), ("2.0", "2")]
        {
            assert_eq!(full_id(text), name);
        }
    }

    #[test]
    fn decimals_take_either_mark() {
        for (text, number) in [
            ("1.5", 1.5),
            ("1,5", 1.5),
            ("−0,125", -0.125),
            ("1.234", 1.234),
            ("1,234.5", 1234.5),
            ("1.234,5", 1234.5),
            ("1 234 567", 1_234_567.0),
            ("1,5E+03", 1500.0),
        ] {
            assert_eq!(decimal(text), Some(number), "{text}");
        }
        for text in ["1,234", "1,2,3", "", ",", "-", "inf", "NaN", "12 kg"] {
            assert_eq!(decimal(text), None, "{text}");
        }
    }
}
