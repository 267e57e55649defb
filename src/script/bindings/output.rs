//! `write`, which chooses a format by the file's extension, and time series.

use std::cell::RefCell;
use std::path::Path;
use std::rc::Rc;

use super::tables::SharedTable;
use crate::base::{ensure, error, monitor, text, world};
use crate::coupling::Multiplier;
use crate::form::Expr;
use crate::io::{self, Grid, Series};
use crate::linalg::Csr;
use crate::mesh::Domain;
use crate::script::call::Options;
use crate::script::prelude::*;

/// Writes argument 1 of the call to the path.
type Writer = fn(&Path, &Call) -> Result<()>;

const FORMATS: &[(&str, Writer)] = &[
    ("vtu", write_xml),
    ("vtk", |path, call| grid(call, 1)?.write_legacy(path)),
    ("msh", |path, call| {
        let domain: Domain = call.get(1).map_err(|_| call.wrong(1, "a mesh or a domain"))?;
        on_first_rank(call, || io::write_gmsh(path, &domain))
    }),
    ("seam", super::data::write_checkpoint),
    ("csv", |path, call| {
        let table: SharedTable = call.get(1)?;
        on_first_rank(call, || io::write_csv(path, &table.borrow()))
    }),
    ("mtx", |path, call| {
        on_first_rank(call, || match call.arguments()[1].is_array() {
            true => io::write_vector(path, &call.get::<Vec<f64>>(1)?),
            false => io::write_matrix(path, &*call.get::<Rc<Csr>>(1)?),
        })
    }),
];

type SharedSeries = Rc<RefCell<Series>>;

impl Value for SharedSeries {
    const NAME: &'static str = "series";

    fn describe(&self) -> String {
        let series = self.borrow();
        format!("series `{}` of {}", series.path.display(), text::count(series.frames, "frame"))
    }
}

pub fn register(registry: &mut Registry) {
    registry.topic("output", include_str!("../manual/output.md"));
    registry.value::<SharedSeries>();
    registry.function("series.write(time: number, what, options?)", |call| {
        give(call.get::<SharedSeries>(0)?.borrow_mut().add(call.get(1)?, grid(call, 2)?)?)
    });
    registry.function("write(path: string, what, options?)", write);
    registry.function("series(path: string) -> series", |call| {
        give(Rc::new(RefCell::new(Series::start(call.output_path(0)?)?)))
    });
}

fn write(call: &Call) -> Result<Dynamic> {
    let path = call.output_path(0)?;
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let (_, writer) = FORMATS.iter().find(|format| format.0 == extension).ok_or_else(|| {
        let known: Vec<String> = FORMATS.iter().map(|format| format!(".{}", format.0)).collect();
        let help = match extension.as_str() {
            "png" | "svg" => "`plot` and `chart` draw pictures".to_owned(),
            "pvd" => "`series` starts a time series".to_owned(),
            _ => text::choices(&format!(".{extension}"), "formats", &known),
        };
        error!(
            "the name `{}` does not end in a format that `write` knows", path.display();
            "{help}"
        )
    })?;
    give(writer(&path, call)?)
}

/// For the formats that take no options, and of which every rank would write the same.
fn on_first_rank(call: &Call, write: impl FnOnce() -> Result<()>) -> Result<()> {
    call.options(2, &[])?;
    world::once(write)
}

fn write_xml(path: &Path, call: &Call) -> Result<()> {
    let written = grid(call, 1)?.write_xml(path)?;
    if written != path {
        monitor::note(format!("each rank wrote its own pieces; open `{}`", written.display()));
    }
    Ok(())
}

/// What argument `index` and the options after it ask to have in a VTK file.
fn grid(call: &Call, index: usize) -> Result<Grid> {
    let options = call.options(index + 1, &["degree", "domain"])?;
    let degree = options.get::<usize>("degree")?.unwrap_or(1);
    ensure!(degree > 0, "the `degree` is 0"; "ask for 1 or more");
    if let Ok(domain) = call.get::<Domain>(index) {
        return Grid::of_domain(&domain, &[], degree);
    }
    if let Ok(OneOrMany(mut multipliers)) = call.get::<OneOrMany<Multiplier>>(index)
        && let (Some(only), None) = (multipliers.pop(), multipliers.pop())
    {
        return Grid::of_multiplier(&only);
    }
    let what = &call.arguments()[index];
    let named: Vec<(String, Expr)> = if what.is_map() {
        call.get::<Named<Expr>>(index)?.0
    } else {
        let expected =
            "a mesh, a domain, a field, a multiplier, an array of fields or a map of expressions";
        let exprs = match what.is_array() {
            true => call.get::<Vec<Expr>>(index)?,
            false => vec![call.get(index).map_err(|_| call.wrong(index, expected))?],
        };
        exprs.into_iter().map(|expr| (name_of(&expr), expr)).collect()
    };
    let given = options.get::<Domain>("domain")?;
    let settled =
        |(name, expr): (String, Expr)| Ok((name, call.now(expr.settled_on(given.as_ref())?)));
    let named = named.into_iter().map(settled).collect::<Result<Vec<_>>>()?;
    ensure!(!named.is_empty(), "there is nothing to write"; "give at least one field");
    Grid::of_domain(&home(named.iter().map(|(_, expr)| expr), &options)?, &named, degree)
}

/// A field's whole name, or an expression's text in brief.
pub fn name_of(expr: &Expr) -> String {
    match expr.as_field() {
        Some((field, None)) => field.name().to_owned(),
        _ => expr.brief(),
    }
}

/// The domain on which to show expressions: that of their fields, or the option `domain`.
pub fn home<'a>(mut exprs: impl Iterator<Item = &'a Expr>, options: &Options) -> Result<Domain> {
    match (exprs.find_map(Expr::domain), options.get::<Domain>("domain")?) {
        (Some(own), Some(given)) if !given.stands_for(own) => Err(error!(
            "the fields are not on the `domain` given";
            "leave the option out, or `assign` them to fields on that domain"
        )),
        (own, given) => own.cloned().or(given).ok_or_else(|| {
            error!(
                "no field says on which domain to show this";
                "add the option `#{{domain: omega}}`"
            )
        }),
    }
}
