//! The functions that a formula may call, and their arguments.

use std::ops::Range;

use super::syntax::{Form, Function, Kind, Ridge, Syntax};

pub(super) const FUNCTIONS: [&str; 7] = ["sum", "mean", "trace", "diag", "cov", "inv", "solve"];

/// Before any input is known, only these are taken for functions that do not exist.
pub(super) const EXPECTED_ELSEWHERE: [&str; 24] = [
    "abs",
    "average",
    "avg",
    "cor",
    "corr",
    "cos",
    "det",
    "dot",
    "eig",
    "exp",
    "inverse",
    "ln",
    "log",
    "max",
    "median",
    "min",
    "norm",
    "rank",
    "sin",
    "sqrt",
    "std",
    "svd",
    "transpose",
    "var",
];

pub(super) fn unknown(name: &str) -> String {
    format!(
        "there is no function {name}; the functions are {}. If it is an input, write {name} * (…)",
        FUNCTIONS.join(", ")
    )
}

/// A call, or what is wrong with it. `span` is that of its name.
pub(super) fn call(
    name: &str,
    span: &Range<usize>,
    given: Vec<Syntax>,
) -> Result<Form, (Range<usize>, String)> {
    let (mut ridge, mut axis, mut arguments) = (Ridge::default(), None, Vec::new());
    for argument in given {
        let Form::Keyword(keyword, value) = &argument.form else {
            arguments.push(argument);
            continue;
        };
        match (name, keyword.as_str(), value.to_string().parse::<usize>()) {
            ("solve", "ridge", _) => ridge.weight = value.clone(),
            ("solve", "from", Ok(row @ 1..)) => ridge.skipped = row - 1,
            ("sum" | "mean", "axis", Ok(side @ ..=1)) => axis = Some(side),
            ("solve", ..) => {
                let usage = "solve takes ridge=NUMBER, and from=ROW with rows counted from 1";
                return Err((argument.span, usage.into()));
            }
            _ => return Err((argument.span, usage(name))),
        }
    }
    let function = match (name, arguments.len()) {
        ("solve", 1 | 2) => return Ok(Form::Solve(arguments, ridge)),
        ("inv", 1) => {
            arguments.push(Syntax {
                form: Form::Identity,
                span: span.clone(),
                depth: 0,
                size: 1,
                kind: Kind::Identity,
            });
            return Ok(Form::Solve(arguments, ridge));
        }
        ("sum", 1) => Function::Sum { axis },
        ("mean", 1) => Function::Mean { axis },
        ("trace", 1) => Function::Trace,
        ("diag", 1) => Function::Diag,
        ("cov", 1) => Function::Cov,
        _ => return Err((span.clone(), usage(name))),
    };
    Ok(Form::Call(function, arguments.remove(0).into()))
}

pub(super) fn usage(name: &str) -> String {
    match name {
        "solve" => "write solve(G, B), or solve(M) for M = [G, B]".into(),
        "sum" | "mean" => {
            format!("write {name}(A), with axis=0 for one per column or axis=1 for one per row")
        }
        _ => format!("{name} takes one matrix, as in {name}(A)"),
    }
}
