//! Lessons: a job to watch, step through, look into and change.

mod editor;
mod inspector;
mod modes;
mod run;
mod theatre;
mod transport;
mod workbench;

use polyshare_learn::lessons::{DEMO, LESSONS};
use yew::prelude::*;

use self::workbench::Workbench;
use crate::learn_worker::use_learn_worker;
use crate::widgets::{segments, setting};

#[component]
pub(crate) fn Lessons() -> Html {
    html! {
        <>
            <header class="page-head">
                <h1>{ "Learn coded multi-party computation" }</h1>
                <p>{ "Every lesson runs the real protocol in this tab. Pause it, open any message, change any number." }</p>
            </header>
            <ol class="lessons">
                for (lesson, number) in LESSONS.iter().zip(1..) {
                    <li>{ entry(&format!("#/learn/{}", lesson.slug), &number.to_string(), lesson.title, lesson.summary) }</li>
                }
                <li>{ entry("#/lab", "Then", "The collusion lab", "Let workers conspire against a picture, and see what they get.") }</li>
            </ol>
        </>
    }
}

fn entry(href: &str, number: &str, title: &str, summary: &str) -> Html {
    html! {
        <a class="card" href={href.to_owned()}>
            <span class="lesson-number" aria-hidden="true">{ number }</span>
            <h2>{ title }</h2>
            <p class="muted">{ summary }</p>
        </a>
    }
}

#[component]
pub(crate) fn Demo() -> Html {
    let worker = use_learn_worker();
    html! {
        <>
            <header class="page-head lesson-head">
                <h1>{ DEMO.title }</h1>
                <p>{ DEMO.text }</p>
            </header>
            <Workbench {worker} lesson={None} part={0} />
            <nav class="onward" aria-label="Onward"><a class="button" href="#/learn">{ "On to the lessons →" }</a></nav>
        </>
    }
}

#[derive(PartialEq, Properties)]
pub(crate) struct LessonProps {
    /// An index into [`LESSONS`].
    pub(crate) index: usize,
}

#[component]
pub(crate) fn LessonPage(&LessonProps { index }: &LessonProps) -> Html {
    let (lesson, part, worker) = (&LESSONS[index], use_state_eq(|| 0), use_learn_worker());
    let parts = lesson
        .parts
        .iter()
        .enumerate()
        .map(|(at, part)| (at, format!("{}. {}", at + 1, part.title)));
    let (next, title) = match LESSONS.get(index + 1) {
        Some(next) => (format!("#/learn/{}", next.slug), next.title),
        None => ("#/lab".into(), "The collusion lab"),
    };
    html! {
        <>
            <header class="page-head lesson-head">
                <div>
                    <p class="eyebrow">{ format!("Lesson {} of {}", index + 1, LESSONS.len()) }</p>
                    <h1>{ lesson.title }</h1>
                </div>
                <div class="lesson-part">
                    { segments("Parts of this lesson", parts, *part, setting(&part)) }
                    <p aria-live="polite">{ lesson.parts[*part].text }</p>
                </div>
            </header>
            <Workbench {worker} lesson={Some(index)} part={*part} />
            <nav class="onward" aria-label="Onward">
                <a href="#/learn">{ "All lessons" }</a>
                <a class="button" href={next}>{ format!("Next: {title} →") }</a>
            </nav>
        </>
    }
}
