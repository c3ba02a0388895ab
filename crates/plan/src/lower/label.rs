//! Where the labels of intermediate values need brackets. Each operation makes its own label.

pub(crate) fn bracketed_if(label: &str, needed: bool) -> String {
    if needed { format!("({label})") } else { label.into() }
}

pub(crate) fn is_name(label: &str) -> bool {
    label.chars().enumerate().all(|(i, c)| match i {
        0 => c.is_alphabetic(),
        _ => c.is_ascii_alphanumeric() || c == '_',
    })
}

/// Whether a label is a sum or a negation outside all its brackets.
pub(crate) fn is_sum(label: &str) -> bool {
    let mut depth = 0;
    label.chars().any(|c| {
        depth += i32::from(matches!(c, '(' | '[')) - i32::from(matches!(c, ')' | ']'));
        depth == 0 && matches!(c, '+' | '−')
    })
}
