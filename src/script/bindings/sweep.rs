//! `sweep`: one run of a closure for each combination of parameters.

use super::dealing::{Outcome, run_all};
use super::tables::SharedTable;
use crate::base::monitor::{self, Task};
use crate::base::{ensure, memory};
use crate::io::{Cell, Table};
use crate::script::call::Closure;
use crate::script::diagnosis::own_place;
use crate::script::failure::explain;
use crate::script::prelude::*;
use crate::script::value::show_quoted;

/// The column for a closure that returns one value and not a map.
const LONE_RESULT: &str = "result";
/// A generous guess at the memory that one row takes for each parameter.
const BYTES_PER_VALUE: f64 = 256.0;

/// The values of the parameters for one run.
type Run = Vec<(String, Dynamic)>;

pub fn register(registry: &mut Registry) {
    registry.function("sweep(parameters: map, study: |run| map) -> table", sweep);
}

fn sweep(call: &Call) -> Result<Dynamic> {
    let runs = combinations(call.get(0)?)?;
    let study = call.closure(1)?;
    let task = Task::start("sweep", runs.len() as u64);
    let failed = call.environment().failed_runs.get();
    let outcomes = run_all(runs.len(), call.arguments(), |index| {
        attempt(call, &study, &runs[index]).inspect(|_| task.advance())
    })?;
    // Runs that failed on other ranks count too.
    let failures = outcomes.iter().filter(|outcome| outcome.is_none()).count();
    call.environment().failed_runs.update(|count| count.max(failed + failures));
    give(SharedTable::new(tabulate(&runs, &outcomes)?.into()))
}

/// The last name varies fastest.
fn combinations(Named(parameters): Named<OneOrMany<Dynamic>>) -> Result<Vec<Run>> {
    ensure!(
        !parameters.is_empty(),
        "`sweep` has no parameters";
        "name some, as in #{{n: [20, 40]}}"
    );
    let count: f64 = parameters.iter().map(|(_, values)| values.0.len() as f64).product();
    let bytes = count * parameters.len() as f64 * BYTES_PER_VALUE;
    memory::ensure_fits(bytes, format_args!("a sweep of {count} runs"))?;
    let mut runs = vec![Run::new()];
    for (name, OneOrMany(values)) in parameters {
        ensure!(!values.is_empty(), "the parameter `{name}` has no values"; "give it at least one");
        let extend =
            |run: &Run, value: &Dynamic| [&run[..], &[(name.clone(), value.clone())]].concat();
        runs = runs.iter().flat_map(|run| values.iter().map(|value| extend(run, value))).collect();
    }
    Ok(runs)
}

/// Reports a failed run and goes on; only an interruption or `exit` is an error.
fn attempt(call: &Call, study: &Closure, run: &Run) -> Result<Outcome> {
    let (error, place) = match study.call_raw(vec![Named(run.clone()).into_script()]) {
        Ok(result) => match cells(&result).and_then(|cells| keeping_parameters(cells, run)) {
            Ok(cells) => return Ok(Some(cells)),
            Err(error) => (error.within("its result"), None),
        },
        Err(failure) if matches!(failure.unwrap_inner(), rhai::EvalAltResult::Exit(..)) => {
            return Err(study.pass_on(failure));
        }
        Err(failure) => {
            (explain(&failure), own_place(&failure, &call.environment().sources.borrow()))
        }
    };
    if error.is_interrupt() {
        return Err(error);
    }
    call.environment().failed_runs.update(|count| count + 1);
    let place = place.map_or(String::new(), |place| format!(" at {place}"));
    let values = run.iter().map(|(name, value)| format!("{name} = {}", show_quoted(value)));
    let values = values.collect::<Vec<_>>().join(", ");
    monitor::warn(format!("the run with {values} failed{place}: {error}"));
    Ok(None)
}

fn cells(result: &Dynamic) -> Result<Vec<(String, Cell)>> {
    Ok(match result {
        _ if result.is_map() => Named::from_script(result)?.0,
        _ if result.is_unit() => Vec::new(),
        _ => vec![(LONE_RESULT.to_owned(), Cell::from_script(result)?)],
    })
}

/// A result may label a parameter, but must not hide its number.
fn keeping_parameters(cells: Vec<(String, Cell)>, run: &Run) -> Result<Vec<(String, Cell)>> {
    for (name, value) in run.iter().filter(|(_, value)| value.is_int() || value.is_float()) {
        let own = Cell::from_script(value)?.to_string();
        ensure!(
            cells.iter().all(|cell| cell.0 != *name || cell.1.to_string() == own),
            "`{name}` would replace the parameter of that name"; "give the result another name"
        );
    }
    Ok(cells)
}

/// A result that has a parameter's name takes that parameter's column.
fn tabulate(runs: &[Run], outcomes: &[Outcome]) -> Result<Table> {
    let mut columns: Vec<String> = runs[0].iter().map(|(name, _)| name.clone()).collect();
    let parameter_count = columns.len();
    for (name, _) in outcomes.iter().flatten().flatten() {
        if !columns.contains(name) {
            columns.push(name.clone());
        }
    }
    if columns.len() == parameter_count && outcomes.contains(&None) {
        columns.push(LONE_RESULT.to_owned());
    }
    let mut table = Table::new(columns.clone())?;
    for (run, outcome) in runs.iter().zip(outcomes) {
        let cell = |(index, column): (usize, &String)| match (
            outcome.iter().flatten().find(|result| result.0 == *column),
            run.get(index),
        ) {
            (Some((_, cell)), _) => Ok(cell.clone()),
            (None, Some((_, value))) => Cell::from_script(value),
            (None, None) => Ok(if outcome.is_some() { Cell::Missing } else { Cell::Failed }),
        };
        table.push(columns.iter().enumerate().map(cell).collect::<Result<_>>()?)?;
    }
    Ok(table)
}
