//! The library's regression, and the kinds of its errors.

use polyshare::{Decimal, ErrorKind, Job, Matrix, Regression};

fn regression<'a>(target: &str, tables: &[&'a str]) -> Regression<'a> {
    let add = |fit: Regression<'a>, table: &&'a str| {
        fit.table("t.csv", table.as_bytes(), &Default::default())
    };
    tables.iter().fold(Regression::new(target), add)
}

#[test]
fn every_setting_of_a_regression_reaches_the_fit() {
    let tables = ["id,x,y\n7,1,2\n8,,5\n", "y,x\n4,3\n"];
    let fit = regression("y", &tables)
        .ignore("id")
        .drop_missing(true)
        .intercept(false)
        .ridge(4)
        .k(1)
        .t(3);
    let fit = fit.run().unwrap();
    // (1·2 + 3·4) / (1 + 9 + 4).
    assert_eq!(fit.iter().collect::<Vec<_>>(), [("x", Decimal::from(1))]);
    assert_eq!(fit.report().workers, 5);
}

#[test]
fn errors_are_told_apart_by_kind() {
    let job = |formula| Job::new(formula).input("A", Matrix::from_integers(1, 1, vec![0]).unwrap());
    for (job, kind) in [
        (job("A +"), ErrorKind::Formula),
        (job("A").k(0), ErrorKind::Options),
        (job("A").input("B", Matrix::from_integers(1, 1, vec![0]).unwrap()), ErrorKind::Inputs),
        (job("A A").k(40), ErrorKind::Limit),
        (job("solve(A, A)"), ErrorKind::NoSolution),
        (job("A").drop_worker(1, 1), ErrorKind::Losses),
    ] {
        assert_eq!(job.run().unwrap_err().kind(), kind);
    }
    for (fit, kind) in [
        (regression("y", &[]), ErrorKind::Options),
        (regression("z", &["x,y\n1,2\n"]), ErrorKind::File),
        (regression("y", &["x,y\n1,2\n", "w,y\n1,2\n"]), ErrorKind::Inputs),
    ] {
        assert_eq!(fit.run().unwrap_err().kind(), kind);
    }
    let dependent = regression("y", &["m,cm,y\n1,100,1\n2,200,4\n3,300,2\n"]).run().unwrap_err();
    assert_eq!(
        (dependent.kind(), dependent.dependent_columns()),
        (ErrorKind::NoSolution, Some(&[1, 2][..]))
    );
    assert!(dependent.to_string().contains("\"m\", \"cm\""));
}

#[test]
fn names_are_lined_up_and_a_public_input_is_not_dealt() {
    let row = |entries: [i64; 2]| polyshare::Matrix::from_integers(1, 2, entries.into()).unwrap();
    let names = |names: [&str; 2]| Vec::from(names.map(String::from));
    let job = polyshare::Job::new("A + B").input("A", row([1, 20])).input("B", row([300, 4]));
    let job =
        job.names("A", vec![], names(["men", "women"])).names("B", vec![], names(["women", "men"]));
    let [private, public] = [job.clone(), job.public("B")].map(|job| job.run().unwrap());
    assert_eq!(
        (public.matrix().to_string(), private.matrix()),
        ("5,320\n".into(), public.matrix())
    );
    assert_eq!(public.names().unwrap()[1], ["men", "women"]);
    assert!(
        public.notices()[0].contains("lined up by name")
            && public.report().bytes < private.report().bytes
    );
}
