//! The frame around every screen.

use gloo_events::EventListener;
use web_sys::HtmlElement;
use yew::prelude::*;

use crate::browser::{document, window};
use crate::compute::Compute;
use crate::explore::Explore;
use crate::home::Home;
use crate::lab::Lab;
use crate::learn::{Demo, LessonPage, Lessons};
use crate::route::Route;

const SECTIONS: [(&str, &str); 4] =
    [("Learn", "#/learn"), ("Lab", "#/lab"), ("Explore", "#/explore"), ("Compute", "#/compute")];

#[component]
pub fn App() -> Html {
    // Following a link starts its screen afresh, even where it is the same screen.
    let state = use_state(|| (Route::current(), 0u32));
    let (route, visit) = &*state;
    let main = use_node_ref();
    use_effect_with((state.setter(), main.clone()), |(state, main)| {
        let (state, main, mut visit) = (state.clone(), main.clone(), 0);
        let listener = EventListener::new(&window(), "hashchange", move |_| {
            visit += 1;
            state.set((Route::current(), visit));
            // A new screen is read from its top, by eye and by screen reader.
            main.cast::<HtmlElement>().inspect(|main| _ = main.focus());
            window().scroll_to_with_x_and_y(0.0, 0.0);
        });
        move || drop(listener)
    });
    // A room stays mounted while its user looks at other screens; only a new invitation replaces it.
    let room = use_mut_ref(|| None::<String>);
    match route {
        Route::Compute => _ = room.borrow_mut().get_or_insert_default(),
        Route::Join(link) => _ = room.replace(Some(link.clone())),
        _ => {}
    }
    let section = route.section();
    use_effect_with(section, |section| {
        let prefix = section.map(|name| format!("{name} · ")).unwrap_or_default();
        document().set_title(&format!("{prefix}polyshare"));
    });
    html! {
        <>
            <header class="top">
                <a class="brand" href="#/">{ logo() }<span>{ "polyshare" }</span></a>
                <nav aria-label="Main">
                    for (name, href) in SECTIONS {
                        <a {href} aria-current={(section == Some(name)).then_some("page")}>{ name }</a>
                    }
                </nav>
            </header>
            <main ref={main} tabindex="-1">
                <div class="stack" key={*visit} hidden={section == Some("Compute")}>{ screen(route) }</div>
                <div class="stack" key="room" hidden={section != Some("Compute")}>
                    if let Some(link) = room.borrow().clone() { <Compute key={link} /> }
                </div>
            </main>
            <footer class="bottom">
                { "After “Secure Coded Multi-Party Computation for Massive Matrix Operations” by Hanzaleh \
                   Akbari Nodehi and Mohammad Ali Maddah-Ali. A checked job catches up to t − 1 \
                   lying workers; any other trusts them. Sources are trusted with their own inputs, \
                   and nobody has audited this code." }
            </footer>
        </>
    }
}

fn screen(route: &Route) -> Html {
    match route {
        Route::Home => html! { <Home /> },
        Route::Lessons => html! { <Lessons /> },
        Route::Demo => html! { <Demo /> },
        Route::Lesson(index) => html! { <LessonPage index={*index} /> },
        Route::Lab => html! { <Lab /> },
        Route::Explore(query) => html! { <Explore query={query.clone()} /> },
        Route::Compute | Route::Join(_) => Html::default(),
        Route::Unknown => html! {
            <header class="page-head">
                <h1>{ "There is no such page" }</h1>
                <p>{ "The link may be cut short. " }<a href="#/">{ "Go to the start." }</a></p>
            </header>
        },
    }
}

fn logo() -> Html {
    html! {
        <svg viewBox="0 0 32 32" aria-hidden="true">
            <rect class="source" x="2" y="2" width="13" height="13" rx="3" />
            <circle class="worker" cx="23.5" cy="8.5" r="6.5" />
            <circle class="worker" cx="8.5" cy="23.5" r="6.5" />
            <path class="master" d="M23.5 15.5l8 8-8 8-8-8z" />
        </svg>
    }
}
