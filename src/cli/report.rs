//! Draws a diagnostic: the message, the source underlined, the calls that led there, and advice.

use std::cell::RefCell;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};

use super::console;
use crate::base::world;
use crate::script::{Diagnostic, Place};

/// Of a long chain of calls, this many are shown at each end.
const CALLS_AT_EACH_END: usize = 3;

thread_local! {
    /// Among several ranks a report waits, so that only one of them shows it.
    static HELD: RefCell<String> = const { RefCell::new(String::new()) };
}

pub fn take_held() -> String {
    HELD.take()
}

pub fn show(diagnostic: &Diagnostic) {
    let Diagnostic { error, place, trail } = diagnostic;
    let mut group = Group::with_title(Level::ERROR.primary_title(error.message()));
    group = group.elements(place.iter().map(|place| snippet(place, None)));
    let hidden = CALLS_AT_EACH_END..trail.len().saturating_sub(CALLS_AT_EACH_END);
    let shown = trail.iter().enumerate().filter(|(index, _)| !hidden.contains(index));
    group = group.elements(shown.map(|(_, (label, place))| snippet(place, Some(label))));
    if !hidden.is_empty() {
        group = group.element(Level::NOTE.message(format!("{} calls are not shown", hidden.len())));
    }
    group = group.elements(error.help().map(|help| Level::HELP.message(help)));
    let coloured = console::wants_colour(&std::io::stderr());
    let renderer = if coloured { Renderer::styled() } else { Renderer::plain() };
    let text = renderer.render(&[group]);
    if world::size() > 1 { HELD.set(text) } else { console::tell(&text) }
}

fn snippet<'a>(place: &'a Place, label: Option<&'a str>) -> Snippet<'a, Annotation<'a>> {
    let kind = if label.is_some() { AnnotationKind::Context } else { AnnotationKind::Primary };
    let annotation = kind.span(place.span()).label(label);
    Snippet::source(&place.source.text).path(&place.source.name).annotation(annotation)
}
