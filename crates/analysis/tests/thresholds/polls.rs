use polyshare_analysis::poll::{Found, Kind};
use polyshare_analysis::{AnalysisError, Answer, Poll, Task, Thresholds};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::tables::{is_lone_in_a_group, passes, run};

fn found(kind: Kind, answers: &[i128]) -> Result<Found, AnalysisError> {
    let poll = Poll { kind, thresholds: Some(Thresholds::USUAL), ..Poll::default() };
    let answers = Vec::from_iter(answers.iter().map(i128::to_string));
    run(&Task::from(poll), &answers).map(|answer| match answer {
        Answer::Poll(tally) => tally.found,
        _ => panic!("a poll gives a tally"),
    })
}

#[test]
fn the_number_of_answers_gives_no_hidden_count_back() {
    let mut further = 0;
    for seed in 0..60 {
        let random = &mut StdRng::seed_from_u64(seed);
        let counts = [(); 5].map(|()| [0, 1, 2, 4, 5, 6, 9, 19][random.random_range(0..8)]);
        let answers = Vec::from_iter((0..5).flat_map(|bin| vec![20 * bin as i128; counts[bin]]));
        let mut expected = counts.map(|count| Some(count as u64).filter(|&count| count >= 5));
        let unseen =
            |shown: &[Option<u64>]| answers.len() - shown.iter().flatten().sum::<u64>() as usize;
        while !passes(unseen(&expected), 5) && answers.len() >= 5 {
            *expected.iter_mut().find(|count| count.is_some()).unwrap() = None;
            further += 1;
        }
        match found(Kind::Histogram, &answers) {
            Ok(Found::Counts(shown)) => {
                assert_eq!(Vec::from_iter(shown.into_iter().map(|bin| bin.1)), expected)
            }
            other => assert!(answers.len() < 5 && other.is_err(), "{seed}"),
        }
    }
    assert!(further > 10);
}

#[test]
fn an_average_is_withheld_just_when_one_answer_stands_alone() {
    let mut withheld = 0;
    for seed in 0..60 {
        let random = &mut StdRng::seed_from_u64(seed);
        let mut answers =
            Vec::from_iter((0..random.random_range(5..=90)).map(|_| random.random_range(4..10)));
        answers[0] = [7, 12, 100][seed as usize % 3];
        let is_withheld = matches!(found(Kind::Average, &answers), Err(AnalysisError::Withheld(_)));
        assert_eq!(is_withheld, is_lone_in_a_group(&answers), "{answers:?}");
        withheld += usize::from(is_withheld);
    }
    assert!((10..50).contains(&withheld));
}

#[test]
fn a_median_has_five_answers_at_or_beyond_it_on_each_side() {
    assert_eq!(found(Kind::Median, &[1, 2, 3, 4, 5, 6, 7, 8, 99]), Ok(Found::Median(5.into())));
    assert!(
        found(Kind::Median, &[1, 2, 3, 4, 5, 6, 7, 8])
            .unwrap_err()
            .to_string()
            .contains("9 answers")
    );
    assert_eq!(found(Kind::Median, &Vec::from_iter(1..=89)), Ok(Found::Median(45.into())));
}
