//! The written form of a call, from which a function's name and argument counts are read.

use std::ops::RangeInclusive;

/// How a script writes the call.
#[derive(Clone, Copy, PartialEq)]
pub enum Notation {
    /// `refine(m: mesh, times?: count) -> mesh`
    Function,
    /// `table.row(cells: array)`
    Method,
    /// `mesh.cells -> count`, or for setting it `field.values = numbers: array`
    Property,
    /// `expression[i: count] -> expression`
    Index,
}

/// One accepted call.
pub struct Signature {
    pub text: &'static str,
    pub name: &'static str,
    pub notation: Notation,
    /// Each is `name` or `name: type`, with `?` after an optional name. A receiver comes first.
    parameters: Vec<&'static str>,
}

impl Signature {
    pub fn parse(text: &'static str) -> Self {
        let call = text.rsplit_once(" -> ").map_or(text, |(call, _)| call);
        let (call, value) = call
            .split_once(" = ")
            .filter(|own| !own.0.contains('('))
            .map_or((call, None), |(call, value)| (call, Some(value)));
        let (head, list) = call.split_at(call.find(['(', '[']).unwrap_or(call.len()));
        let (notation, receiver, name) = match head.split_once('.') {
            _ if list.starts_with('[') => (Notation::Index, Some(head), "[]"),
            Some((receiver, name)) if list.is_empty() => (Notation::Property, Some(receiver), name),
            Some((receiver, name)) => (Notation::Method, Some(receiver), name),
            None => (Notation::Function, None, head),
        };
        let mut depth = 0;
        let is_separator = |c: char| {
            depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
            c == ',' && depth == 0
        };
        let listed = list.get(1..list.len().saturating_sub(1)).unwrap_or("").split(is_separator);
        let listed = listed.map(str::trim).filter(|parameter| !parameter.is_empty());
        Self {
            text,
            name,
            notation,
            parameters: receiver.into_iter().chain(listed).chain(value).collect(),
        }
    }

    /// What is written before the dot or the bracket.
    pub fn receiver(&self) -> Option<&'static str> {
        (self.notation != Notation::Function).then(|| self.parameters[0])
    }

    /// The accepted numbers of arguments, a receiver included.
    pub fn counts(&self) -> RangeInclusive<usize> {
        let is_required = |index: &usize| !self.label(*index).ends_with('?');
        (0..self.parameters.len()).filter(is_required).count()..=self.parameters.len()
    }

    pub fn parameter_name(&self, index: usize) -> &'static str {
        self.label(index).trim_end_matches('?')
    }

    fn label(&self, index: usize) -> &'static str {
        self.parameters.get(index).and_then(|text| text.split(':').next()).unwrap_or("")
    }
}
