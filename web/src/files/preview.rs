//! The top left corner of a matrix.

use polyshare_formats::Preview;
use yew::prelude::*;

#[derive(Properties, PartialEq)]
pub struct Props {
    pub preview: Preview,
    /// Names the table for screen readers.
    pub caption: AttrValue,
}

#[component]
pub fn PreviewTable(Props { preview, caption }: &Props) -> Html {
    let Preview { rows, cols, column_names, row_labels, cells, .. } = preview;
    let shown_cols = cells.first().map_or(0, Vec::len);
    let (more_rows, more_cols) = (*rows > cells.len(), *cols > shown_cols);
    let has_labels = !row_labels.is_empty();
    let row = |(index, cells): (usize, &Vec<String>)| {
        html! {
            <tr>
                if has_labels { <th scope="row">{ row_labels.get(index).cloned() }</th> }
                { for cells.iter().map(|cell| html! { <td>{ cell }</td> }) }
                if more_cols { <td class="more">{ "…" }</td> }
            </tr>
        }
    };
    let name = |name: &String| {
        if name.is_empty() { html!(<td />) } else { html!(<th scope="col">{ name }</th>) }
    };
    let rest = match (more_rows, more_cols) {
        (false, false) => None,
        (true, false) => Some(format!("The first {} of {} rows.", cells.len(), count(*rows))),
        (false, true) => Some(format!("The first {shown_cols} of {} columns.", count(*cols))),
        (true, true) => {
            Some(format!("The top left corner of {} × {}.", count(*rows), count(*cols)))
        }
    };
    html! {
        <div class="preview">
            <div class="scroll" tabindex="0" role="region" aria-label={caption}>
                <table>
                    if !column_names.is_empty() {
                        <thead><tr>
                            if has_labels { <td /> }
                            { for column_names.iter().map(name) }
                            if more_cols { <td class="more">{ "…" }</td> }
                        </tr></thead>
                    }
                    <tbody>{ for cells.iter().enumerate().map(row) }</tbody>
                </table>
            </div>
            if let Some(rest) = rest { <p class="hint">{ rest }</p> }
        </div>
    }
}

pub(super) fn count(number: usize) -> String {
    polyshare_text::grouped(number as u128)
}
