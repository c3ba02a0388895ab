//! Jobs that somebody else described: what they may hide, and what their results give away.

use polyshare_plan::Exposure::*;
use polyshare_plan::{Exposure, InputSpec, Job, Options, Plan, outline};

/// X and Y are tall, W is wide, v is a column, and the rest are square.
fn job(formula: &str) -> Job {
    let spec = |name: String| {
        let (rows, cols) = match name.as_str() {
            "X" | "Y" => (50, 3),
            "W" => (3, 50),
            "v" => (3, 1),
            _ => (3, 3),
        };
        let (places, magnitude_bytes) = if name == "F" { (17, 8) } else { (0, 2) };
        InputSpec { name, rows, cols, places, magnitude_bytes }
    };
    let names = outline(formula, &Options::default()).unwrap().inputs;
    let inputs = names.into_iter().map(spec).collect();
    Job { formula: formula.into(), inputs, options: Options::default() }
}

#[track_caller]
fn exposes(formula: &str, own: &str, expected: &[(&str, Exposure)]) {
    let job = job(formula);
    let own: Vec<_> =
        (0..job.inputs.len()).filter(|&at| own.contains(&job.inputs[at].name)).collect();
    let found = Plan::new(&job).unwrap().exposures(&own);
    let named: Vec<_> =
        found.inputs.iter().map(|&(at, how)| (&*job.inputs[at].name, how)).collect();
    assert_eq!((&named[..], found.gave_up), (expected, false), "{formula}");
}

#[test]
fn an_input_that_a_function_keeps_is_named() {
    exposes("diag(diag(v))", "", &[("v", Copied)]);
    for formula in ["A .^ 3", "A .* A", "A - mean(A)"] {
        exposes(formula, "", &[("A", Solvable)]);
    }
    ["sum(A)", "A .* B", "cov(X)"].into_iter().for_each(|formula| exposes(formula, "", &[]));
}

#[test]
fn steps_cannot_make_a_short_formula_vast() {
    for step in ["[s#; s#]", "s# + sum(s#, axis=0) + sum(s#, axis=1)"] {
        let steps: String = (0..30)
            .map(|at| format!("s{} = {};", at + 1, step.replace('#', &at.to_string())))
            .collect();
        let refusal = outline(&format!("s0 = A; {steps} s30"), &Options::default()).unwrap_err();
        assert!(refusal.to_string().contains("32,768 parts"));
    }
}

#[test]
fn an_input_that_is_scaled_transposed_or_stacked_is_named() {
    for formula in ["A", "-2.5 A^T", "A + 3 I", "A + 0*B", "A + B C - B C", "[A; B C]", "A B^0"] {
        exposes(formula, "", &[("A", Copied)]);
    }
    exposes("[A, B^T]", "B", &[("A", Copied)]);
    exposes("[A; A + B]", "", &[("A", Copied), ("B", Solvable)]);
}

#[test]
fn an_input_that_the_receiver_can_solve_for_is_named() {
    exposes("A + B", "A", &[("B", Solvable)]);
    for formula in
        ["A B", "A (B + C) A", "A B + B C", "A B + B", "B + 2 B^T", "solve(A, B)", "solve(B, A)"]
    {
        exposes(formula, "AC", &[("B", Solvable)]);
    }
    exposes("X v", "X", &[("v", Solvable)]);
    exposes("A^T B + C", "AB", &[("C", Solvable)]);
    exposes("A^T B + C", "A", &[("C", Cancellable)]);
}

#[test]
fn terms_at_scales_that_do_not_overlap_are_named() {
    exposes("X^T Y + 1e-9 A", "", &[("A", OwnScale)]);
    exposes("A^T B + 1e-9 A", "", &[("A", OwnScale), ("B", Solvable)]);
    exposes("1e20 A + 1e10 B + C", "", &[("A", OwnScale), ("B", OwnScale), ("C", OwnScale)]);
    exposes("X^T Y + F", "", &[("F", OwnScale)]);
}

#[test]
fn ordinary_formulas_name_nothing() {
    for formula in
        ["A + B + C", "A^T B + C", "A + 10 B", "A + A^T", "X^T X", "A^3", "solve(A + B, v)"]
    {
        exposes(formula, "", &[]);
    }
    for (formula, own) in
        [("A + B + C", "C"), ("X^T Y", "X"), ("A v", "v"), ("solve(A, v)", "v"), ("A B + A C", "A")]
    {
        exposes(formula, own, &[]);
    }
}

#[test]
fn a_search_that_runs_out_of_steps_says_so() {
    let names: Vec<String> = (0..2000).map(|n| format!("a{n}")).collect();
    assert!(Plan::new(&job(&names.join("+"))).unwrap().exposures(&[]).gave_up);
}

#[test]
fn names_that_hide_or_look_like_something_else_are_refused() {
    for (formula, cause) in [
        ("A + B\u{3164} + C", "U+3164 cannot be seen"),
        ("A + \u{ffa0} B + C", "U+FFA0 cannot be seen"),
        ("A + \u{410}", "looks like A"),
        ("A \u{399}", "looks like I"),
        ("A \u{30fc} B + C", "U+30FC looks like a sign"),
        ("A \u{4e00}B + C", "U+4E00 looks like a sign"),
        ("A \u{5341} B", "U+5341 looks like a sign"),
        ("A\u{2bc} B", "U+02BC looks like a sign"),
        ("\u{ff12} A", "looks like a number"),
    ] {
        let refusal = outline(formula, &Options::default()).unwrap_err().to_string();
        assert!(refusal.contains(cause), "{refusal}");
    }
    assert_eq!(
        outline("x1 + xl + Σ + größe + 体重 + A + a", &Options::default()).unwrap().inputs.len(),
        7
    );
}

#[test]
fn a_bound_of_no_bytes_is_refused() {
    let mut job = job("(3 A)^4000000000");
    job.inputs[0].magnitude_bytes = 0;
    assert!(Plan::new(&job).unwrap_err().to_string().contains("bound of 0 bytes"));
}

#[test]
fn a_function_that_picks_entries_is_named_and_one_that_gives_only_bits_or_places_is_not() {
    for formula in [
        "max(A)",
        "sort(X)",
        "median(X, axis=0)",
        "relu(A)",
        "abs(A)",
        "round(F, 2)",
        "clip(A, 0, 9)",
    ] {
        let name = &*job(formula).inputs[0].name;
        exposes(formula, "", &[(name, Chosen)]);
    }
    exposes("maximum(A, B)", "A", &[("B", Chosen)]);
    exposes("where(C > 0, A, B)", "", &[("A", Chosen), ("B", Chosen)]);
    for formula in ["A > B", "argmax(X, axis=1)", "sum(A > 0)", "max(A B)"] {
        exposes(formula, "", &[]);
    }
}

#[test]
fn a_job_that_divides_names_the_new_ways_to_read_an_input() {
    let risks = |formula, t, check| {
        let options = Options { t, check, ..Options::default() };
        let risks = Plan::new(&Job { options, ..job(formula) }).unwrap().risks();
        ["a worker who lies", "larger numbers"].map(|words| risks.concat().contains(words))
    };
    assert_eq!(risks("A > B", 2, false), [true, false]);
    assert_eq!(risks("round(A/3)", 3, false), [true, true]);
    assert_eq!(risks("A > B", 2, true), [false, true]);
    assert_eq!(risks("A B", 3, false), [false, false]);
}
