//! An analysis whose sources need one run's result for the next: a total, and then the squared
//! deviations from the mean.

use std::sync::Arc;

use polyshare_analysis::*;
use polyshare_exact::{Data, Matrix};
use polyshare_formats::{Preview, ReadError};
use polyshare_plan::{InputSpec, Options, Plan, evaluate_plainly};

struct Deviations {
    most_runs: usize,
}

struct Secret(i64, Preview);

impl PrivateInput for Secret {
    fn describe(&self, name: &str) -> Result<InputSpec, AnalysisError> {
        Ok(InputSpec { name: name.into(), rows: 1, cols: 1, places: 0, magnitude_bytes: 4 })
    }
    fn preview(&self) -> &Preview {
        &self.1
    }
    fn matrix(&self, _: &[String], earlier: &[Arc<Matrix>]) -> Result<Data, AnalysisError> {
        let mean = earlier.first().map(|total| total.get(0, 0).to_f64() as i64 / 2);
        let entry = mean.map_or(self.0, |mean| (self.0 - mean).pow(2));
        Ok(Matrix::from_integers(1, 1, vec![entry]).unwrap().into())
    }
}

impl Analysis for Deviations {
    fn title(&self) -> String {
        "Squared deviations".into()
    }
    fn formula(&self) -> String {
        "a + b".into()
    }
    fn input_kind(&self) -> InputKind {
        InputKind::Table
    }
    fn reading(&self) -> Reading {
        Reading::default()
    }
    fn read(&self, file: File) -> Result<Box<dyn PrivateInput>, ReadError> {
        let number = std::io::read_to_string(file.contents)?.parse().unwrap();
        Ok(Box::new(Secret(number, Preview::default())))
    }
    fn agree_terms(&self, _: &[Source]) -> Result<Vec<String>, AnalysisError> {
        Ok(Vec::new())
    }
    fn facts(&self, _: &[String]) -> Vec<Fact> {
        Vec::new()
    }
    fn disclosures(&self, _: &Plan, _: &Audience) -> Vec<Disclosure> {
        Vec::new()
    }
    fn most_runs(&self) -> usize {
        self.most_runs
    }
    fn conclude(&self, _: &[String], results: &[Arc<Matrix>]) -> Conclusion {
        match results {
            [_, squares] => Conclusion::Done(Labelled { matrix: squares.clone(), labels: None }),
            _ => Conclusion::RunAgain,
        }
    }
}

fn run(most_runs: usize) -> Result<String, AnalysisError> {
    let analysis = Deviations { most_runs };
    let [a, b] = ["3", "13"].map(|text| {
        let file = File {
            name: "",
            contents: Box::new(text.as_bytes()),
            again: None,
            options: Default::default(),
        };
        analysis.read(file).unwrap()
    });
    let study =
        LocalStudy::new(&analysis, &[("a", "a", &*a), ("b", "b", &*b)], Options::default())?;
    let result = study.run(|job, matrices| {
        Ok::<_, AnalysisError>(
            evaluate_plainly(job, &[0, 1].map(|at| &**matrices[at].held().unwrap())).unwrap(),
        )
    });
    Ok(result?.to_csv())
}

#[test]
fn each_run_builds_on_those_before_it_up_to_the_stated_number() {
    assert_eq!(run(2), Ok("50\n".into()));
    assert_eq!(run(1), Err(AnalysisError::Unsettled(1)));
}
