//! Where each unknown's coefficients stand in a system's vector.

use std::ops::Range;

use crate::base::{Communicator, Result, ensure};
use crate::form::Form;
use crate::mesh::Domain;
use crate::space::Field;

/// The unknowns of an equation: piece after piece, and within a piece field after field.
#[derive(Clone)]
pub struct Layout {
    pub fields: Vec<Field>,
    /// The pieces of this rank that have unknowns.
    pub portions: Vec<PieceRows>,
}

#[derive(Clone)]
pub struct PieceRows {
    pub piece: usize,
    /// Its rows in the vector.
    pub rows: Range<usize>,
    /// Each field's rows within the piece; none where the field does not exist.
    pub fields: Vec<Range<usize>>,
}

impl PieceRows {
    /// A field's rows in the vector.
    pub fn rows_of(&self, field: usize) -> Range<usize> {
        self.rows.start + self.fields[field].start..self.rows.start + self.fields[field].end
    }

    /// The fields that exist on the piece.
    pub fn present(&self) -> impl Iterator<Item = usize> {
        (0..self.fields.len()).filter(|&field| !self.fields[field].is_empty())
    }
}

impl Layout {
    /// The fields whose test functions a form has.
    pub fn of_unknowns(form: &Form) -> Result<Self> {
        let fields = form.valid()?.fields(true);
        ensure!(
            !fields.is_empty(), "the form has no test function, so nothing is unknown";
            "multiply each term by `test(u)`; for the value of a plain integral use `integrate`"
        );
        Self::new(fields)
    }

    /// `fields` must not be empty.
    pub fn new(fields: Vec<Field>) -> Result<Self> {
        let (mut portions, mut start) = (Vec::new(), 0);
        for piece in fields[0].domain().owned() {
            let mut size = 0;
            let rows = |field: &Field| {
                let first = size;
                size += if field.space().covers(piece) { field.space().size_on(piece) } else { 0 };
                first..size
            };
            let rows = fields.iter().map(rows).collect();
            ensure!(
                size < i32::MAX as usize,
                "one piece has {size} unknowns, which is too many";
                "split it into pieces"
            );
            portions.extend((size > 0).then_some(PieceRows {
                piece,
                rows: start..start + size,
                fields: rows,
            }));
            start += size;
        }
        Ok(Self { fields, portions })
    }

    pub fn domain(&self) -> &Domain {
        self.fields[0].domain()
    }

    pub fn communicator(&self) -> Communicator {
        self.domain().communicator()
    }

    /// The number of rows on this rank.
    pub fn size(&self) -> usize {
        self.portions.last().map_or(0, |portion| portion.rows.end)
    }

    pub fn position(&self, field: &Field) -> Option<usize> {
        self.fields.iter().position(|own| own.is(field))
    }

    /// The number of a piece's portion, if this rank has one.
    pub fn portion_of(&self, piece: usize) -> Option<usize> {
        self.portions.binary_search_by_key(&piece, |portion| portion.piece).ok()
    }

    /// The rows of one of this rank's pieces that have unknowns.
    pub fn portion(&self, piece: usize) -> &PieceRows {
        &self.portions[self.portion_of(piece).expect("the piece has unknowns on this rank")]
    }

    /// The row of a coefficient on such a piece.
    pub fn row(&self, field: usize, piece: usize, dof: u32, copy: usize) -> usize {
        let width = self.fields[field].space().block_size();
        self.portion(piece).rows_of(field).start + dof as usize * width + copy
    }

    /// The field, the piece and the point that a row belongs to.
    pub fn place_of(&self, row: usize) -> (&Field, usize, Vec<f64>) {
        let portion =
            &self.portions[self.portions.partition_point(|portion| portion.rows.end <= row)];
        let field =
            portion.present().find(|&field| portion.rows_of(field).contains(&row)).unwrap_or(0);
        let (space, mesh) = (self.fields[field].space(), self.domain().mesh(portion.piece));
        let dof = (row - portion.rows_of(field).start) / space.block_size();
        (
            &self.fields[field],
            portion.piece,
            space.dof_map(portion.piece).points(mesh)[dof][..mesh.dimension].to_vec(),
        )
    }

    /// For each field, the sum over all ranks of `of` its rows in each piece.
    pub fn sum_by_field(&self, of: impl Fn(Range<usize>) -> f64) -> Vec<f64> {
        let sum = |field| self.portions.iter().map(|portion| of(portion.rows_of(field))).sum();
        let mut sums: Vec<f64> = (0..self.fields.len()).map(sum).collect();
        self.communicator().sum(&mut sums);
        sums
    }

    /// The fields' coefficients as one vector.
    pub fn read(&self) -> Vec<f64> {
        let mut vector = Vec::with_capacity(self.size());
        for portion in &self.portions {
            portion.present().for_each(|field| {
                vector.extend_from_slice(&self.fields[field].values(portion.piece))
            });
        }
        vector
    }

    /// Gives the fields their coefficients from a vector.
    pub fn write(&self, vector: &[f64]) {
        for portion in &self.portions {
            for field in portion.present() {
                self.fields[field]
                    .set_values(portion.piece, vector[portion.rows_of(field)].to_vec());
            }
        }
    }
}
