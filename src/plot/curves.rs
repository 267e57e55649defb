//! The curves that a table's columns make.

use rustc_hash::FxHashMap;

use crate::base::{Result, bail, text};
use crate::io::{Cell, Table};

pub struct Curve {
    pub name: String,
    /// A point with a NaN is a gap.
    pub points: Vec<[f64; 2]>,
}

impl Curve {
    /// One curve for each column of `ys` and each combination of values in the columns `by`.
    pub fn from_table(table: &Table, x: &str, ys: &[String], by: &[String]) -> Result<Vec<Self>> {
        let keys = by.iter().map(|name| table.column(name)).collect::<Result<Vec<_>>>()?;
        let (mut groups, mut places) = (Vec::<(String, Vec<usize>)>::new(), FxHashMap::default());
        for row in 0..table.rows().len() {
            if keys.iter().any(|cells| *cells[row] == Cell::Failed) {
                continue;
            }
            let part = |(name, cells): (&String, &Vec<&Cell>), digits| match cells[row] {
                Cell::Text(word) if word != "true" && word != "false" => word.clone(),
                Cell::Real(value) => format!("{name} = {}", text::rounded(*value, digits)),
                cell => format!("{name} = {cell}"),
            };
            let name = |digits| {
                by.iter().zip(&keys).map(|key| part(key, digits)).collect::<Vec<_>>().join(", ")
            };
            let place = *places.entry(name(17)).or_insert_with(|| {
                groups.push((name(6), Vec::new()));
                groups.len() - 1
            });
            groups[place].1.push(row);
        }
        let (across, mut curves) = (numbers(table, x)?, Vec::new());
        for y in ys {
            let up = numbers(table, y)?;
            for (group, rows) in &groups {
                let name = match (ys.len(), by.len()) {
                    (_, 0) => y.clone(),
                    (1, _) => group.clone(),
                    _ => format!("{y}, {group}"),
                };
                curves.push(Self {
                    name,
                    points: rows.iter().map(|&r| [across[r], up[r]]).collect(),
                });
            }
        }
        Ok(curves)
    }

    /// The stretches between the gaps.
    pub fn stretches(&self) -> impl Iterator<Item = &[[f64; 2]]> {
        let is_gap = |point: &[f64; 2]| !point.iter().all(|x| x.is_finite());
        self.points.split(is_gap).filter(|stretch| !stretch.is_empty())
    }
}

fn numbers(table: &Table, column: &str) -> Result<Vec<f64>> {
    let number = |cell: &Cell| match cell {
        Cell::Text(word) => bail!(
            "the column `{column}` holds text, such as \"{word}\", and an axis needs numbers";
            "use it as `by`, to draw one curve for each of its values"
        ),
        _ => Ok(cell.number().unwrap_or(f64::NAN)),
    };
    table.column(column)?.into_iter().map(number).collect()
}
