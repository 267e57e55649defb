//! `plot` and `chart`.

use super::output::{home, name_of};
use super::tables::SharedTable;
use crate::base::{ensure, monitor};
use crate::coupling::Multiplier;
use crate::form::Expr;
use crate::io::Cell;
use crate::mesh::Domain;
use crate::plot::{self, AXIS_NAMES, Chart, Curve, ISOMETRIC, Levels, Slice, Style, Vectors};
use crate::script::call::Options;
use crate::script::prelude::*;
use crate::script::scan::is_name_part;

const LONGEST_TITLE: usize = 50;

#[rustfmt::skip]
const PLOT_OPTIONS: &[&str] = &[
    "title", "levels", "range", "colours", "mesh", "interfaces", "vectors", "window", "slice",
    "interface", "domain", "view", "deform",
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

/// The way from the body to the viewer.
struct Direction([f64; 3]);

impl FromScript for Direction {
    fn from_script(value: &Dynamic) -> Result<Self> {
        if String::from_script(value).is_ok_and(|word| word == "iso") {
            return Ok(Self(ISOMETRIC));
        }
        let way = <[f64; 3]>::from_script(value).ok().filter(|way| *way != [0.0; 3]);
        way.map(Self).ok_or_else(|| mismatch("\"iso\", or a direction such as [1, -2, 1]", value))
    }
}

pub fn register(registry: &mut Registry) {
    registry.topic("pictures", include_str!("../manual/pictures.md"));
    registry.function("plot(path: string, what, options?)\nplot(what, options?)", draw_plot);
    registry.function("chart(path: string, tab: table, options?)", |call| {
        give(plot::save(&call.output_path(0)?, || chart(call)?.draw())?)
    });
}

fn draw_plot(call: &Call) -> Result<Dynamic> {
    let what = usize::from(call.arguments()[0].is_string() || call.arguments().len() == 3);
    let options = call.options(what + 1, PLOT_OPTIONS)?;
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
        view: options.get::<Direction>("view")?.map(|direction| direction.0),
        deform: options.get::<Expr>("deform")?.map(|displacement| call.now(displacement)),
    };
    let subject = Subject::of(call, what)?;
    let name = subject.name(call, what);
    let path = match what {
        0 => call.environment().output_path(file_name(&name).as_ref()),
        _ => call.output_path(0)?,
    };
    plot::save(&path, || match &subject {
        Subject::Cells(domain) => style.draw_domain(domain),
        Subject::Multiplier(multiplier) => {
            ensure!(
                !style.shows_surface(),
                "a multiplier is drawn flat, on its interface"; "leave out `view` and `deform`"
            );
            style.draw_multiplier(multiplier, options.get("interface")?)
        }
        Subject::Values(expr) => {
            let expr = &expr.clone().settled_on(options.get::<Domain>("domain")?.as_ref())?;
            let domain = home([expr].into_iter().chain(&style.deform), &options)?;
            style.draw_expression(&domain, &name, &call.now(expr.clone()))
        }
    })?;
    if what == 0 {
        monitor::note(format!("the picture is in `{}`", path.display()));
    }
    give(())
}

/// What `plot` shows.
enum Subject {
    Cells(Domain),
    Multiplier(Multiplier),
    Values(Expr),
}

impl Subject {
    fn of(call: &Call, index: usize) -> Result<Self> {
        if let Ok(domain) = call.get(index) {
            return Ok(Self::Cells(domain));
        }
        if let Some(multiplier) = call.exactly(index) {
            return Ok(Self::Multiplier(multiplier));
        }
        let expected = "a mesh, a domain, a field, an expression or a multiplier";
        Ok(Self::Values(match call.get::<[Expr; 1]>(index) {
            Ok([only]) => only,
            Err(_) if call.arguments().get(index).is_some_and(Dynamic::is_array) => {
                call.get(index)?
            }
            Err(_) => call.get(index).map_err(|_| call.wrong(index, expected))?,
        }))
    }

    /// For an expression: its formula if that is short, or else the words that the script has for it.
    fn name(&self, call: &Call, index: usize) -> String {
        let expr = match self {
            Self::Cells(_) => return "mesh".to_owned(),
            Self::Multiplier(_) => return "multiplier".to_owned(),
            Self::Values(expr) => expr,
        };
        let is_short = |text: &String| text.chars().count() <= LONGEST_TITLE && !text.contains('…');
        let formula = Some(name_of(expr)).filter(|own| expr.as_field().is_some() || is_short(own));
        let written = || call.written(index).map(|text| without_modules(&text)).filter(is_short);
        formula.or_else(written).unwrap_or_else(|| {
            let names: Vec<String> =
                expr.fields(false).iter().map(|f| f.name().to_owned()).collect();
            match names.is_empty() {
                true => "expression".to_owned(),
                false => format!("expression in {}", names.join(", ")),
            }
        })
    }
}

fn without_modules(code: &str) -> String {
    let parts = code.split_inclusive("::").map(|part| match part.strip_suffix("::") {
        Some(before) => before.trim_end_matches(is_name_part),
        None => part,
    });
    parts.collect()
}

/// The words of a name, as a file's name that leads to no other folder.
fn file_name(name: &str) -> String {
    let words = name.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|w| !w.is_empty());
    let stem: String = words.collect::<Vec<_>>().join("_").chars().take(LONGEST_TITLE).collect();
    format!("{}.png", if stem.is_empty() { "plot" } else { &stem })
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
