//! Forms and conditions as plain matrices, for study and export.

use super::problem::Problem;
use super::{Condition, Settings};
use crate::assembly::{Assembler, Goal, Layout};
use crate::base::{Result, ensure};
use crate::coupling::Coupling;
use crate::form::{Form, time_of};
use crate::linalg::{Csr, Link};

fn ensure_whole(layout: Layout) -> Result<Layout> {
    ensure!(
        layout.communicator().size() == 1,
        "matrices and vectors cannot be gathered from several ranks";
        "run this study on one rank, or inside a `sweep`"
    );
    Ok(layout)
}

/// The derivative of a form with respect to its unknowns, at their present values.
pub fn form_matrix(form: &Form) -> Result<Csr> {
    let layout = ensure_whole(Layout::of_unknowns(form)?)?;
    ensure!(
        form.order()? > 0,
        "the form does not depend on the fields of its test functions, so it has no matrix";
        "for a load use `assemble_vector`"
    );
    let assembler = Assembler::new(form, &layout, Goal::Jacobian)?;
    let mut system = assembler.empty_system(&layout)?;
    assembler.add_to_system(&layout, &mut system, time_of(&form.fields(false)))?;
    Ok(system.to_csr())
}

/// A form's value for each test function, at the fields' present values.
pub fn form_vector(form: &Form) -> Result<Vec<f64>> {
    let layout = ensure_whole(Layout::of_unknowns(form)?)?;
    Assembler::new(form, &layout, Goal::Residual)?.vector(&layout, time_of(&form.fields(false)))
}

/// The whole saddle-point matrix, with the identity's row for each fixed coefficient.
pub fn system_matrix(form: &Form, conditions: &[Condition], settings: &Settings) -> Result<Csr> {
    super::joints::refuse_contact(conditions, "assemble_matrix")?;
    let mut problem =
        Problem::new(ensure_whole(Layout::of_unknowns(form)?)?, form, conditions, settings)?;
    problem.assemble()?;
    let (system, size) = (&problem.system, problem.system.size());
    let mut entries = sprs::TriMatI::<f64, u32>::new((size, size));
    system
        .to_csr()
        .iter()
        .for_each(|(&value, (i, j))| entries.add_triplet(i as usize, j as usize, value));
    // The solver moves the fixed columns to the right-hand side; here they stay.
    problem
        .cut
        .iter()
        .filter(|entry| !problem.border.is_fixed[entry.0])
        .for_each(|&(i, j, value)| entries.add_triplet(i, j, value));
    for (block, rows) in system.block_rows() {
        let all = block.links.iter().flat_map(Link::constraint_entries);
        for (k, row, value) in all.filter(|entry| block.fixed[entry.1]) {
            entries.add_triplet(system.first_multiplier() + k, rows.start + row, value);
        }
    }
    let mut ghost_rows = vec![0; system.ghosts];
    for (block, rows) in system.block_rows() {
        block
            .ghosted
            .iter()
            .for_each(|&(row, ghost)| ghost_rows[ghost as usize] = rows.start + row as usize);
    }
    for (block, rows) in system.block_rows() {
        for (link, (column, row)) in
            block.off_diagonal.iter().flat_map(|link| link.columns().map(move |own| (link, own)))
        {
            for (ghost, [lower, upper]) in link.pairs(column) {
                let (i, j) = (rows.start + row, ghost_rows[link.multipliers.start + ghost]);
                let stays = |&(i, j, _): &(usize, usize, f64)| {
                    !problem.border.is_fixed[i] && problem.border.is_fixed[j]
                };
                [(i, j, upper), (j, i, lower)]
                    .into_iter()
                    .filter(stays)
                    .for_each(|(i, j, value)| entries.add_triplet(i, j, value));
            }
        }
    }
    Ok(entries.to_csr())
}

/// The constraints of a coupling: a row for each multiplier, and a column for each coefficient.
pub fn coupling_matrix(coupling: &Coupling) -> Result<Csr> {
    let layout = ensure_whole(Layout::new(vec![coupling.field().clone()])?)?;
    let (mut entries, mut first) =
        (sprs::TriMatI::<f64, u32>::new((coupling.size(), layout.size())), 0);
    for (number, constraint) in coupling.constraints().iter().enumerate() {
        for multipliers in coupling.multipliers(number) {
            let row = |piece, dof, component| layout.row(0, piece, dof, component) as u32;
            for (_, link) in multipliers.links((first, 1.0), row) {
                link.constraint_entries()
                    .for_each(|(i, j, value)| entries.add_triplet(i, j, value));
            }
            first += multipliers.size();
        }
        for (modes, component) in coupling.modes(number).into_iter().zip(coupling.components()) {
            for block in &constraint.blocks {
                for (row, mode) in
                    modes.iter().enumerate().filter(|(_, mode)| block.modes.contains(mode))
                {
                    let values =
                        block.dofs.iter().zip(block.moments.row(mode - block.modes.start).iter());
                    values.for_each(|(&node, &value)| {
                        entries.add_triplet(
                            first + row,
                            layout.row(0, block.piece, node, component),
                            value,
                        )
                    });
                }
            }
            first += modes.len();
        }
    }
    Ok(entries.to_csr())
}
