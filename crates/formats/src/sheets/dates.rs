//! In `.xlsx` a date is a count of days that only its display format tells from a number.

/// Whether a number format shows a date or a time. `code` is given for all but the built-in ones.
pub(super) fn is_date_format(id: u32, code: Option<&str>) -> bool {
    let Some(code) = code else {
        return matches!(id, 14..=22 | 27..=36 | 45..=47 | 50..=58 | 71..=81);
    };
    let code = code.to_ascii_lowercase();
    let (mut rest, mut is_date) = (code.chars(), false);
    while let Some(c) = rest.next() {
        match c {
            '"' => drop(rest.find(|&c| c == '"')),
            '\\' | '_' | '*' => drop(rest.next()),
            '[' => {
                // `[h]` is elapsed time; `[Red]` and `[$-409]` are not.
                let inside: String = rest.by_ref().take_while(|&c| c != ']').collect();
                if !inside.is_empty() && inside.chars().all(|c| "hms".contains(c)) {
                    return true;
                }
            }
            // Only seconds have digits after them. In `0.00 USD` the letters are a word.
            's' if rest.as_str().starts_with(['.', ',']) && is_date => return true,
            '0' | '#' | '?' => return false,
            ';' if is_date => break,
            'y' | 'm' | 'd' | 'h' | 's' => is_date = true,
            _ => {}
        }
    }
    is_date
}

/// The day and time as text, for a label or a name.
pub(super) fn written(serial: f64, from_1904: bool) -> String {
    let minutes = (serial.clamp(0.0, 2_958_465.0) * 1440.0).round() as u64;
    let time = format!("{:02}:{:02}", minutes % 1440 / 60, minutes % 60);
    let mut days = minutes / 1440;
    if days == 0 && !from_1904 {
        return time;
    }
    // The 1900 system counts from 1, and includes a 29 February 1900.
    days += u64::from(from_1904);
    let (mut year, mut month) = (if from_1904 { 1904 } else { 1900 }, 0);
    let leap = |year: u64| {
        u64::from(
            year.is_multiple_of(4)
                && (!year.is_multiple_of(100) || year.is_multiple_of(400) || year == 1900),
        )
    };
    while days > 365 + leap(year) {
        (days, year) = (days - 365 - leap(year), year + 1);
    }
    let lengths = [31, 28 + leap(year), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    while days > lengths[month] {
        (days, month) = (days - lengths[month], month + 1);
    }
    let day = format!("{year}-{:02}-{days:02}", month + 1);
    if minutes.is_multiple_of(1440) { day } else { format!("{day} {time}") }
}
