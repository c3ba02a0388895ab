//! A poll: any number of people each give one secret answer, and only the total is opened.

mod tally;

use std::io::Read;

use polyshare_exact::{Data, Decimal};
use polyshare_formats::{Preview, ReadError};
use polyshare_plan::{InputSpec, Options, Plan, ResultTo, Tree};
use polyshare_text::{counted, name_key, one_line};
use serde::{Deserialize, Serialize};

pub use self::tally::{Found, Tally};
use crate::pairing::hash;
use crate::statistics::ratio;
use crate::{
    Analysis, AnalysisError, Answer, AnswerKind, Audience, Conclusion, Disclosure, Fact, File,
    InputKind, Parts, PlainWords, PrivateInput, Reading, Run, Scale, Source, Suppliers, Terms,
    Turn, Workforce, pooling,
};

/// The name under which everyone offers an answer.
pub const INPUT: &str = "secret";
const FEWEST_ANSWERS: usize = 2;
const PLACES: u32 = 6;
const MOST_CHOICES: usize = 20;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Poll {
    /// It may be empty.
    pub question: String,
    pub kind: Kind,
    /// The ends of the range of a secret number, as they were typed.
    pub range: [String; 2],
    pub bins: usize,
    pub choices: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    Average,
    Vote,
    Histogram,
}

impl Default for Poll {
    fn default() -> Self {
        Self {
            question: String::new(),
            kind: Kind::Average,
            range: ["0".into(), "100".into()],
            bins: 5,
            choices: vec!["Yes".into(), "No".into()],
        }
    }
}

/// As people type one: with a point or a comma, and with either minus.
fn number(text: &str) -> Result<Decimal, String> {
    let text = text.trim().replace('−', "-");
    let is_ambiguous = text.split_once(',').is_some_and(|(whole, fraction)| {
        fraction.len() == 3 && !whole.trim_start_matches(['-', '0']).is_empty()
    });
    match Some(text.replace(',', "."))
        .filter(|text| text.len() < 30 && !text.contains(['e', 'E']))
        .and_then(|text| text.parse::<Decimal>().ok())
    {
        Some(_) if is_ambiguous => {
            Err("that comma may mark decimals or thousands; write a point, or no comma".into())
        }
        Some(number) if number.places() > PLACES => Err(format!("give at most {PLACES} decimals")),
        number => number.ok_or("give one number, such as 42 or 3.5".into()),
    }
}

fn is_below(a: &Decimal, b: &Decimal) -> bool {
    let places = a.places().max(b.places());
    a.units_at(places) < b.units_at(places)
}

impl Poll {
    fn ends(&self) -> Result<[Decimal; 2], String> {
        let [low, high] = self
            .range
            .each_ref()
            .map(|end| number(end).map_err(|why| format!("for each end of the range, {why}")));
        Some([low?, high?])
            .filter(|[low, high]| is_below(low, high))
            .ok_or("the range must end above its start".into())
    }

    /// The bins' edges, which are rounded to what an answer can be.
    fn edges(&self) -> Vec<Decimal> {
        let [low, high] = self.ends().unwrap_or_default().map(|end| end.units_at(PLACES));
        (0..=self.bins)
            .map(|at| Decimal::new(&low + (&high - &low) * at / self.bins, PLACES))
            .collect()
    }

    fn outcomes(&self) -> Vec<String> {
        let bin = |(at, ends): (usize, &[Decimal])| {
            format!("{} to {}{}", ends[0], if at + 1 < self.bins { "under " } else { "" }, ends[1])
        };
        match self.kind {
            Kind::Average => Vec::new(),
            Kind::Vote => self.choices.iter().map(|choice| one_line(choice)).collect(),
            Kind::Histogram => self.edges().windows(2).enumerate().map(bin).collect(),
        }
    }

    /// The same for every answer, so it says nothing of any.
    fn spec(&self) -> InputSpec {
        let [low, high] = self.ends().unwrap_or_default();
        match self.kind {
            Kind::Average => {
                Scale::of(PLACES, if is_below(&high, &-&low) { &low } else { &high }).of_sums(INPUT)
            }
            _ => {
                InputSpec { rows: self.outcomes().len(), ..Scale::of(0, &1.into()).of_sums(INPUT) }
            }
        }
    }

    /// What an answer shares: itself, or a 1 among 0s.
    fn shared(&self, answer: &str) -> Result<Vec<Decimal>, String> {
        let chosen = if self.kind == Kind::Vote {
            self.choices
                .iter()
                .position(|choice| name_key(choice) == name_key(answer))
                .ok_or("this is none of the choices")?
        } else {
            let ([low, high], secret) = (self.ends()?, number(answer)?);
            if is_below(&secret, &low) || is_below(&high, &secret) {
                return Err(format!("the number must be from {low} to {high}"));
            } else if self.kind == Kind::Average {
                return Ok(vec![secret]);
            }
            self.edges()[1..self.bins].iter().filter(|edge| !is_below(&secret, edge)).count()
        };
        Ok((0..self.outcomes().len()).map(|at| i64::from(at == chosen).into()).collect())
    }
}

impl Analysis for Poll {
    fn check_settings(&self) -> Result<(), AnalysisError> {
        let distinct = std::collections::BTreeSet::from_iter(
            self.choices.iter().map(|choice| name_key(choice)),
        );
        let is_long =
            self.choices.iter().chain([&self.question]).any(|text| text.chars().count() > 200);
        let fault = match self.kind {
            _ if is_long => "keep the question and each choice within 200 characters".into(),
            Kind::Vote
                if (2..=MOST_CHOICES).contains(&distinct.len())
                    && distinct.len() == self.choices.len() =>
            {
                return Ok(());
            }
            Kind::Vote => format!("give from 2 to {MOST_CHOICES} different choices"),
            Kind::Histogram if !(2..=MOST_CHOICES).contains(&self.bins) => {
                format!("a histogram has from 2 to {MOST_CHOICES} bins")
            }
            _ => return self.ends().map(drop).map_err(AnalysisError::Settings),
        };
        Err(AnalysisError::Settings(fault))
    }

    fn title(&self) -> String {
        match (one_line(&self.question), self.kind) {
            (question, _) if !question.is_empty() => question,
            (_, Kind::Average) => "Average of secret numbers".into(),
            (_, Kind::Vote) => "A secret vote".into(),
            (_, Kind::Histogram) => "Histogram of secret numbers".into(),
        }
    }

    fn formula(&self) -> String {
        INPUT.into()
    }

    fn input_kind(&self) -> InputKind {
        InputKind::Secret
    }

    /// With the question, so that no answer is carried over to another.
    fn reading(&self) -> Reading {
        Reading(vec![
            format!("{:02x?}", &hash([&*format!("{self:?}")].into_iter())[..16]).replace(", ", ""),
        ])
    }

    fn read(&self, file: File) -> Result<Box<dyn PrivateInput>, ReadError> {
        let typed = file
            .contents()?
            .bytes()?
            .ok_or_else(|| ReadError::new("this is a table", "Give one answer"))?;
        let answer = std::io::read_to_string(typed.take(1000))?;
        let shared =
            self.shared(&answer).map_err(|why| ReadError::new(why, "Change your answer"))?;
        Ok(Box::new(Secret { shared, spec: self.spec(), preview: Preview::default() }))
    }

    fn suppliers(&self) -> Suppliers {
        Suppliers::Anyone { fewest: FEWEST_ANSWERS }
    }

    fn workforce(&self) -> Workforce {
        Workforce::FewOfTheGuests
    }

    fn answer_kind(&self) -> AnswerKind {
        AnswerKind::Table
    }

    fn agree_terms(&self, sources: &[Source]) -> Result<Terms, AnalysisError> {
        match sources.len() < FEWEST_ANSWERS {
            true => Err(AnalysisError::Inputs("the total of one answer is that answer".into())),
            false => Ok(Terms::default()),
        }
    }

    fn steps(
        &self,
        _: &Terms,
        sources: &[Source],
        _: &Options,
    ) -> Result<Vec<Parts>, AnalysisError> {
        let (stem, count) = ("x", sources.len());
        let spec = self.spec();
        let input =
            |place| (InputSpec { name: format!("{stem}{}", place + 1), ..spec.clone() }, place);
        let formula = Tree::NumberedSum { stem, count }.to_string();
        Ok(vec![Parts { formula, inputs: (0..count).map(input).collect() }])
    }

    fn in_plain_words(&self, terms: &Terms, _: &Plan) -> PlainWords {
        let answers = counted(terms.sources, "answer");
        let (asks, opens) = match self.kind {
            Kind::Average => {
                ("the average of everyone's numbers", format!("the total of {answers}"))
            }
            Kind::Vote => (
                "a count of everyone's votes",
                format!("how many of {answers} are for each choice"),
            ),
            Kind::Histogram => (
                "a chart of everyone's numbers",
                format!("how many of {answers} fall in each of {} ranges", self.bins),
            ),
        };
        PlainWords {
            asks: asks.into(),
            opens: format!(
                "{opens}, and who answered. If everyone gives the same answer, that can show yours"
            ),
            cautions: Vec::new(),
        }
    }

    fn facts(&self, terms: &Terms) -> Vec<Fact> {
        let answers = counted(terms.sources, "answer");
        vec![match (self.kind, self.ends().unwrap_or_default()) {
            (Kind::Average, [low, high]) => {
                Fact::new("Opens", format!("the total of {answers}, each from {low} to {high}"))
            }
            _ => Fact::new(
                "Opens",
                format!("how many of {answers} are: {}", self.outcomes().join("; ")),
            ),
        }]
    }

    fn disclosures(&self, plan: &Plan, audience: &Audience) -> Vec<Disclosure> {
        let who = if plan.job().options.result_to == ResultTo::Sources {
            "Everyone who answers, and the host, learns"
        } else {
            "The host learns"
        };
        let always = format!(
            "{who} the total and who answered. If the poll is run again with one person more or fewer, the difference is that person's answer. \
             If all answer alike, or at one end of the range, the total shows that."
        );
        let few = (audience.owners < 3).then(|| {
            Disclosure::ThisRun(
                "With two answers, whoever knows one can work out the other.".into(),
            )
        });
        [Disclosure::Always(always)].into_iter().chain(few).collect()
    }

    fn conclude(&self, terms: &Terms, runs: &[Run]) -> Result<Conclusion, AnalysisError> {
        let (opened, answers) = (&runs[0].opened, Decimal::from(terms.sources as i64));
        let broken = || {
            AnalysisError::NoAnswer(
                "the total is impossible, so someone sent an answer that the poll does not allow"
                    .into(),
            )
        };
        let found = if self.kind == Kind::Average {
            let (total, [low, high]) =
                (opened.get(0, 0), self.ends().unwrap_or_default().map(|end| &end * &answers));
            let mean = ratio(&total, &answers)
                .filter(|_| !is_below(&total, &low) && !is_below(&high, &total))
                .ok_or_else(broken)?;
            Found::Average { mean, total }
        } else {
            let counts: Option<Vec<u64>> =
                (0..opened.rows()).map(|at| pooling::count(&opened.get(at, 0)).ok()).collect();
            let counts = counts
                .filter(|counts| counts.iter().sum::<u64>() == terms.sources as u64)
                .ok_or_else(broken)?;
            Found::Counts(self.outcomes().into_iter().zip(counts).collect())
        };
        Ok(Answer::Poll(Tally { title: self.title(), answers: terms.sources as u64, found }).into())
    }
}

struct Secret {
    shared: Vec<Decimal>,
    spec: InputSpec,
    preview: Preview,
}

impl PrivateInput for Secret {
    fn changes_unseen(&self) -> bool {
        true
    }

    fn describe(&self, _: &str) -> Result<InputSpec, AnalysisError> {
        Ok(self.spec.clone())
    }

    fn preview(&self) -> &Preview {
        &self.preview
    }

    fn matrices(&self, _: &Terms, _: usize, _: Turn) -> Result<Vec<Data>, AnalysisError> {
        Ok(pooling::shared(&self.shared, self.spec.places))
    }
}
