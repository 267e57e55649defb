//! `plot` and `chart`.

use super::output::{home, name_of};
use super::tables::SharedTable;
use crate::base::ensure;
use crate::coupling::Multiplier;
use crate::form::Expr;
use crate::io::Cell;
use crate::mesh::Domain;
use crate::plot::{self, AXIS_NAMES, Chart, Curve, Levels, Slice, Style, Vectors};
use crate::script::call::Options;
use crate::script::prelude::*;

#[rustfmt::skip]
const PLOT_OPTIONS: &[&str] = &[
    "title", "levels", "range", "colours", "mesh", "interfaces", "vectors", "window", "slice",
    "interface", "domain",
];

#[rustfmt::skip]
const CHART_OPTIONS: &[&str] = &[
    "x", "y", "by", "log", "slopes", "title", "x_label", "y_label", "x_range", "y_range", "lines", "markers",
];

const COLOURS: [(&str, colorous::Gradient); 6] = [
    ("viridis", colorous::VIRIDIS),
    ("magma", colorous::MAGMA),
    ("turbo", colorous::TURBO),
    ("blues", colorous::BLUES),
    ("greys", colorous::GREYS),
    ("red_blue", colorous::RED_BLUE),
];

const VECTORS: [(&str, Vectors); 3] =
    [("streamlines", Vectors::Streamlines), ("arrows", Vectors::Arrows), ("none", Vectors::Hidden)];

impl FromScript for Levels {
    fn from_script(value: &Dynamic) -> Result<Self> {
        match value.is_array() {
            true => Vec::from_script(value).map(Self::At),
            false => usize::from_script(value).map(Self::Count),
        }
    }
}

impl FromScript for Slice {
    fn from_script(value: &Dynamic) -> Result<Self> {
        let wrong = || mismatch("an axis such as \"y\", or a plane such as #{y: 0.25}", value);
        let (name, at) = match Named::<f64>::from_script(value).map(|map| <[_; 1]>::try_from(map.0))
        {
            Ok(Ok([(name, at)])) => (name, Some(at)),
            _ => (String::from_script(value).map_err(|_| wrong())?, None),
        };
        Ok(Self { axis: AXIS_NAMES.iter().position(|&axis| axis == name).ok_or_else(wrong)?, at })
    }
}

pub fn register(registry: &mut Registry) {
    registry.topic("pictures", include_str!("../manual/pictures.md"));
    registry.function("plot(path: string, what, options?)", draw_plot);
    registry.function("chart(path: string, tab: table, options?)", |call| {
        give(plot::save(&call.output_path(0)?, || chart(call)?.draw())?)
    });
}

fn draw_plot(call: &Call) -> Result<Dynamic> {
    let (path, options) = (call.output_path(0)?, call.options(2, PLOT_OPTIONS)?);
    let style = Style {
        title: options.get("title")?,
        levels: options.get("levels")?,
        range: options.get("range")?,
        colours: options.choice("colours", &COLOURS)?,
        mesh: options.get("mesh")?,
        interfaces: options.get("interfaces")?,
        vectors: options.choice("vectors", &VECTORS)?,
        window: options.get("window")?,
        slice: options.get("slice")?,
    };
    let draw = || {
        if let Ok(domain) = call.get::<Domain>(1) {
            return style.draw_domain(&domain);
        }
        if let Some(multiplier) = call.exactly::<Multiplier>(1) {
            return style.draw_multiplier(&multiplier, options.get("interface")?);
        }
        let expr: Expr = match call.arguments()[1].is_array() {
            true => match call.get::<[Expr; 1]>(1) {
                Ok([only]) => only,
                Err(_) => call.get(1)?,
            },
            false => call.get(1).map_err(|_| {
                call.wrong(1, "a mesh, a domain, a field, an expression or a multiplier")
            })?,
        };
        style.draw_expression(
            &home([&expr].into_iter(), &options)?,
            &name_of(&expr),
            &call.now(expr.clone()),
        )
    };
    give(plot::save(&path, draw)?)
}

fn chart(call: &Call) -> Result<Chart> {
    let (table, options) = (call.get::<SharedTable>(1)?, call.options(2, CHART_OPTIONS)?);
    let table = table.borrow();
    let columns =
        |key| Ok::<_, crate::Error>(options.get::<OneOrMany<String>>(key)?.map(|names| names.0));
    let by = columns("by")?.unwrap_or_default();
    let is_numeric = |name: &&String| {
        !by.contains(name)
            && table
                .column(name)
                .is_ok_and(|cells| !cells.iter().any(|c| matches!(c, Cell::Text(_))))
    };
    let numeric = || table.columns().iter().filter(is_numeric).cloned();
    let x = options.get("x")?.or_else(|| numeric().next()).unwrap_or_default();
    let ys = columns("y")?.unwrap_or_else(|| numeric().filter(|name| *name != x).collect());
    ensure!(
        !ys.is_empty(),
        "a chart needs two columns of numbers";
        "name them with `#{{x: …, y: …}}`"
    );
    let curves = Curve::from_table(&table, &x, &ys, &by)?;
    let y = if let [only] = ys.as_slice() { only.clone() } else { String::new() };
    Ok(Chart {
        curves,
        title: options.get("title")?.unwrap_or_default(),
        labels: [options.get("x_label")?.unwrap_or(x), options.get("y_label")?.unwrap_or(y)],
        log: logarithmic_axes(&options)?,
        ranges: [options.get("x_range")?, options.get("y_range")?],
        slopes: options.get::<OneOrMany<f64>>("slopes")?.map_or(Vec::new(), |slopes| slopes.0),
        lines: options.get("lines")?,
        markers: options.get("markers")?,
    })
}

fn logarithmic_axes(options: &Options) -> Result<[bool; 2]> {
    if let Ok(both) = options.get::<bool>("log") {
        return Ok([both == Some(true); 2]);
    }
    let axes = [("x", [true, false]), ("y", [false, true]), ("xy", [true; 2])];
    Ok(options.choice("log", &axes)?.unwrap_or_default())
}
