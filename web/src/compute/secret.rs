//! The one box of a poll.

use polyshare_analysis::poll::{INPUT, Kind};
use polyshare_analysis::{Poll, Task};
use polyshare_formats::LoadRequest;
use yew::prelude::*;

use super::Live;
use super::words::sentence;
use crate::browser::value_of;
use crate::net::service::Loaded;
use crate::widgets::{segments, setting};

#[derive(PartialEq, Properties)]
pub(super) struct Props {
    pub(super) live: Live,
    pub(super) poll: Poll,
    /// Gets whether the Web Worker holds the answer that the box shows.
    pub(super) onsound: Callback<bool>,
}

/// It is made anew for each question, so no answer is carried over to another.
#[component]
pub(super) fn SecretField(Props { live, poll, onsound }: &Props) -> Html {
    let (typed, chosen) = (use_state(String::new), use_state(|| None::<usize>));
    let answer = chosen.and_then(|at| poll.choices.get(at)).unwrap_or(&typed).trim().to_owned();
    let loaded = use_state(|| None::<(String, Loaded)>);
    use_effect_with(
        (live.session.clone(), poll.clone(), answer.clone(), loaded.setter()),
        |(session, poll, answer, loaded)| {
            let (text, loaded) = (answer.clone(), loaded.clone());
            let keep = move |read| loaded.set(Some((text.clone(), read)));
            session.load(
                INPUT,
                &LoadRequest::typed(answer),
                (Task::Poll(poll.clone()), false),
                keep.into(),
            );
        },
    );
    use_effect_with(live.session.clone(), |session| {
        let session = session.clone();
        move || session.unload(INPUT)
    });
    // The room hears of the first sound answer, and of no edit after it.
    let (is_told, is_current) =
        (use_mut_ref(|| false), loaded.as_ref().is_some_and(|(text, _)| *text == answer));
    let loaded = loaded.as_ref().map(|(_, read)| read.clone()).filter(|_| !answer.is_empty());
    let published = loaded.as_ref().and_then(|loaded| loaded.published.clone()?.ok());
    use_effect_with((live.session.clone(), published.clone()), move |(session, published)| {
        if let Some(published) = published.clone().filter(|_| !is_told.replace(true)) {
            session.act(|room| room.publish(published));
        }
    });
    use_effect_with((is_current && published.is_some(), onsound.clone()), |(is_sound, onsound)| {
        onsound.emit(*is_sound)
    });
    let refusal = loaded.and_then(|loaded| loaded.preview.err());
    let is_frozen =
        live.is_running() || live.view().run.as_ref().is_some_and(|run| run.approved_by_me);
    html! {
        <section class="card role source-card room-secret">
            <h2>{ "Your answer" }</h2>
            if poll.kind == Kind::Vote {
                <fieldset disabled={is_frozen}>
                    { segments("Your secret vote", poll.choices.iter().enumerate().map(|(at, choice)| (Some(at), choice)), *chosen, setting(&chosen)) }
                </fieldset>
            } else {
                <div class="field">
                    <label for="room-secret">{ "Your secret number" }</label>
                    <input id="room-secret" inputmode={if poll.range[0].trim().starts_with(['-', '−']) { "text" } else { "decimal" }}
                        autocomplete="off" aria-describedby="room-secret-hint" aria-invalid={refusal.is_some().to_string()}
                        disabled={is_frozen} value={(*typed).clone()} oninput={setting(&typed).reform(|event: InputEvent| value_of(&event))} />
                </div>
            }
            <p id="room-secret-hint" class={if refusal.is_some() { "notice bad" } else { "hint" }} role="status">{ match refusal {
                Some(why) => sentence(&why.to_string()),
                None if published.is_some() => "The room knows that you have answered, and nothing else.".into(),
                None if poll.kind == Kind::Vote => "It stays in this tab. Only masked shares of it leave, once you approve.".into(),
                None => format!("From {} to {}. It stays in this tab. Only masked shares of it leave, once you approve.", poll.range[0], poll.range[1]),
            } }</p>
        </section>
    }
}
