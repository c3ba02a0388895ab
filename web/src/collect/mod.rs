//! Collections: the screens of a host, a worker and a contributor. Each role runs in a Web Worker.

mod charter;
mod contributing;
mod form;
mod hosting;
mod messages;
pub(crate) mod remembered;
mod service;
mod working;

use yew::prelude::*;

pub(crate) use self::form::CollectionFields;
pub use self::service::serve;
use crate::route::Route;

pub(crate) fn screen(route: &Route) -> Html {
    match route.clone() {
        Route::Collect(label) => html! { <hosting::Hosting {label} /> },
        Route::Keep(link) => html! { <working::Working {link} /> },
        Route::Contribute(link) => html! { <contributing::Contributing {link} /> },
        _ => Html::default(),
    }
}

fn heading(eyebrow: &str, title: &str) -> Html {
    html! {
        <>
            <header class="page-head">
                <p class="eyebrow">{ eyebrow }</p>
                <h1 tabindex="-1" data-focus-home=""><bdi>{ title }</bdi></h1>
            </header>
            { crate::widgets::http_warning() }
        </>
    }
}
