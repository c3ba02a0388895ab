use polyshare_exact::Matrix;
use polyshare_plan::program::transfers::{Reshare, TwoHop};
use polyshare_plan::program::{Operand, Transfer};
use polyshare_plan::{InputSpec, Job, Mode, Options, Plan, Scheme, evaluate_plainly, outline};

/// Inputs are 12×12, except the vector v.
fn job(formula: &str, options: Options) -> Job {
    let names = outline(formula, &Options::default()).map_or(Vec::new(), |found| found.inputs);
    let spec = |name: String| {
        let cols = if name == "v" { 1 } else { 12 };
        InputSpec { name, rows: 12, cols, places: 0, magnitude_bytes: 1 }
    };
    Job { formula: formula.into(), inputs: names.into_iter().map(spec).collect(), options }
}

fn plan(formula: &str) -> Plan {
    Plan::new(&job(formula, Options::default())).unwrap()
}

fn products(plan: &Plan) -> usize {
    let gates = plan.program().stages.iter().flat_map(|stage| &stage.gates);
    let terms = gates.flat_map(|gate| &gate.terms);
    terms.filter(|term| matches!(term.1, Operand::Product { .. })).count()
}

fn resharings(plan: &Plan) -> usize {
    let transfers = plan.program().stages.iter().flat_map(|stage| &stage.transfers);
    transfers
        .filter(|t| {
            matches!(t, Transfer::Reshare(Reshare { .. }) | Transfer::TwoHop(TwoHop { .. }))
        })
        .count()
}

/// The formula's value for A = [1, 2; 3, 4] and B = [0, 1; 5, −2].
fn value(formula: &str, prime: Option<u32>) -> String {
    let matrix = |name: &str| {
        let entries = if name == "A" { [1, 2, 3, 4] } else { [0, 1, 5, -2] };
        Matrix::from_integers(2, 2, entries.into()).unwrap()
    };
    let mut job = job(formula, Options { prime, ..Options::default() });
    let matrices: Vec<Matrix> = job.inputs.iter().map(|input| matrix(&input.name)).collect();
    for (input, matrix) in job.inputs.iter_mut().zip(&matrices) {
        *input = InputSpec::describe(&input.name, matrix);
    }
    let result = evaluate_plainly(&job, &matrices.iter().collect::<Vec<_>>());
    result.map_or_else(|error| error.to_string(), |m| m.to_string().trim().replace('\n', "; "))
}

#[test]
fn every_notation_has_the_value_worked_out_by_hand() {
    for formula in ["A^T B", "A' * B", "Aᵀ B", "A.T @ B", "AᵀB", "A^{T}·B", "(B^T A)^T"] {
        assert_eq!(value(formula, None), "15,-5; 20,-6", "{formula}");
    }
    for (formula, expected) in [
        ("2.5*A - B^3", "12.5,-4; -37.5,38"),
        ("(I - A^T A)^2", "277,392; 392,557"),
        ("-A²", "-7,-10; -15,-22"),
        ("A/8 + 1e2 I", "100.125,0.25; 0.375,100.5"),
        ("[A; B]", "1,2; 3,4; 0,1; 5,-2"),
        ("[A, I]", "1,2,1,0; 3,4,0,1"),
        ("solve(A, B)", "5,-4; -2.5,2.5"),
        ("solve([B, A])", "1,1.6; 1,2"),
        ("solve(A - A, B)", "the system has no single solution"),
    ] {
        assert_eq!(value(formula, None), expected, "{formula}");
    }
    assert_eq!(value("A^T B", Some(97)), "15,92; 20,91");
    assert_eq!(value("solve(A, B)", Some(97)), "5,93; 46,51");
}

#[test]
fn a_fault_in_a_formula_is_placed_and_explained() {
    for (formula, character, words) in [
        ("A +", 4, "ends where a matrix"),
        ("(A B", 1, "never closed"),
        ("A B)", 4, "never opened"),
        ("A^-1", 2, "solve(G, B)"),
        ("A .* [A, B]", 1, "entry-by-entry"),
        ("A.*2.*B", 4, "put a space in"),
        ("G = A\n-G", 7, "put ; before it"),
        ("1^T A", 1, "sum(A, axis=0)"),
        ("A + det(B)", 5, "there is no function det; the functions are sum"),
        ("G = A B; A", 1, "G is never used"),
        ("A + 1", 5, "multiply it by I"),
        ("A / 0", 5, "divides by zero"),
        ("A + [v; v]", 5, "A is 12×12 and [v; v] is 24×1"),
        ("B + v A", 5, "v is 12×1 and A is 12×12"),
        ("v^2", 1, "only a square matrix"),
        ("[A; v]", 5, "12 columns each"),
        ("2 solve(A, v)", 3, "outermost"),
        ("A^2^3", 4, "needs brackets"),
        ("Aᵀ $", 4, "no meaning"),
    ] {
        let message = Plan::new(&job(formula, Options::default())).unwrap_err().to_string();
        let placed = message.contains(&format!("at character {character}:"));
        assert!(placed && message.contains(words), "{formula}: {message}");
    }
}

#[test]
fn limits_are_named_and_what_is_just_inside_them_plans() {
    let nested = |depth| format!("{}A{}", "(".repeat(depth), ")".repeat(depth));
    let sum = |terms: usize| vec!["A"; terms].join("+");
    for (formula, words) in [
        (nested(257), "256 levels"),
        (nested(8000), "256 levels"),
        (format!("A{}", "'".repeat(300)), "256 levels"),
        (sum(8193), "16 KiB"),
        ("A^4000000000".into(), "1,024 primes"),
    ] {
        let message = Plan::new(&job(&formula, Options::default())).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
    assert_eq!(plan(&nested(256)).workers(), 3);
    assert_eq!(plan(&sum(8192)).rounds().len(), 2);
}

#[test]
fn fast_mode_saves_products_and_resharings() {
    for formula in ["A^T B", "A B^T + C", "A B + C D - B^T A"] {
        assert_eq!(plan(formula).rounds().len(), 2, "{formula}");
    }
    assert_eq!(resharings(&plan("(A B + C D + B A) E")), 1);
    assert_eq!(products(&plan("A^16")), 4);
    assert_eq!(products(&plan("(A B + C) (A B + C)")), 2);

    let side_by_side = plan("A B C + D E F");
    assert_eq!((resharings(&side_by_side), side_by_side.program().stages.len()), (2, 3));

    let chain = plan("A B C v");
    let slots = chain.program().slots.iter();
    let mut results = slots.filter(|slot| slot.layout == polyshare_plan::Layout::Product);
    assert!(results.all(|slot| slot.rows.min(slot.cols) == 1), "a matrix product was formed");
}

#[test]
fn paper_mode_gives_each_procedure_a_round() {
    let plan = Plan::new(&job("A B", Options { mode: Mode::Paper, ..Options::default() })).unwrap();
    let titles: Vec<&str> = plan.rounds().iter().map(|round| round.title.as_str()).collect();
    let expected = [
        "Share A, B",
        "Change the parameter of B",
        "Transpose to get Aᵀ",
        "Reshare A·B",
        "Open A·B",
    ];
    assert_eq!(titles, expected);
}

#[test]
fn auto_takes_the_fewest_workers_whose_product_block_fits_a_share() {
    for (k, t) in (1..=9).flat_map(|k| (1..=6).map(move |t| (k, t))) {
        let sharing = |scheme, row_blocks, k| {
            let options = Options { k, t, scheme, row_blocks, ..Options::default() };
            Plan::new(&job("A B", options)).unwrap()
        };
        let cuts = (1..=k).filter(|p| k % p == 0).map(|p| sharing(Scheme::Entangled, p, k / p));
        let named = Scheme::ALL.iter().filter(|&&scheme| scheme != Scheme::Auto);
        let rivals = named.map(|&scheme| sharing(scheme, 1, k)).chain(cuts);
        let fitting = rivals.filter(|plan| plan.sharing().product_divisor() >= k);
        let auto = sharing(Scheme::Auto, 1, k);
        assert_eq!(Some(auto.workers()), fitting.map(|plan| plan.workers()).min(), "{k}, {t}");
        assert_eq!(auto.sharing().share_divisor(), k);
        assert!(auto.sharing().product_divisor() >= k);
    }
}

#[test]
fn long_fractions_draw_a_suggestion_to_round() {
    let mut floats = job("A^T B", Options::default());
    assert!(Plan::new(&floats).unwrap().notices().is_empty());
    floats.inputs.iter_mut().for_each(|input| *input = input.raised(17, 0));
    assert!(
        Plan::new(&floats).unwrap().notices()[0]
            .naming_option("--decimals")
            .contains("--decimals 6")
    );
}

#[test]
fn a_job_that_cannot_compare_says_why() {
    let usual = Options::default;
    let rows = Options { scheme: Scheme::Entangled, row_blocks: 2, ..usual() };
    for (formula, options, words) in [
        ("A > B", Options { mode: Mode::Paper, ..usual() }, "the paper computes only polynomials"),
        ("floor(A/3)", Options { prime: Some(97), ..usual() }, "have no order"),
        ("max(A)", Options { scheme: Scheme::SplitBgw, ..usual() }, "separate groups"),
        ("relu(A)", rows, "row blocks"),
        ("A < B < C", usual(), "chain"),
        ("A > v^T v v^T v v^T A^T [A; A]^T", usual(), "12×"),
        ("round(A, 1.5)", usual(), "whole number"),
        ("clip(A, 1)", usual(), "clip"),
        ("A .> 3", usual(), "leave the dot out"),
        ("np.max(A)", usual(), "takes no dot"),
        ("max(A, axis=-1)", usual(), "axis=1 for one per row"),
        ("|A|", usual(), "abs(A)"),
        ("A = 3", usual(), "write =="),
        ("solve(A, B) > 0", usual(), "solve"),
    ] {
        let refusal = Plan::new(&job(formula, options)).unwrap_err().to_string();
        assert!(refusal.contains(words), "{formula}: {refusal}");
    }
}

#[test]
fn a_formula_with_too_many_comparisons_is_refused_before_it_fills_memory() {
    for (t, sorts, limit) in [(2, 300, "8,192"), (3, 40, "1,024")] {
        let formula =
            Vec::from_iter((0..sorts).map(|n| format!("sort([A; A; A; A; A; A] .+ {n}, axis=0)")));
        let refusal =
            Plan::new(&job(&formula.join("+"), Options { t, ..Options::default() })).unwrap_err();
        assert!(refusal.to_string().contains(limit), "{refusal}");
    }
}

#[test]
fn a_value_that_is_too_large_to_hold_is_refused_before_it_is_ordered() {
    let inputs =
        vec![InputSpec { name: "v".into(), rows: 50_000, cols: 1, places: 0, magnitude_bytes: 1 }];
    for formula in ["median(v v^T)", "max(v v^T)", "sum(v v^T > 0)"] {
        let options = Options { t: 3, ..Options::default() };
        let refusal = Plan::new(&Job { formula: formula.into(), inputs: inputs.clone(), options })
            .unwrap_err();
        assert!(refusal.to_string().contains("the limit for one shared matrix"), "{refusal}");
    }
}

#[test]
fn an_inputs_name_wins_over_a_functions() {
    let inputs = |formula| outline(formula, &Options::default()).unwrap().inputs;
    assert_eq!(inputs("max + min"), ["max", "min"]);
    assert_eq!(inputs("max(A) + round"), ["A", "round"]);
}
