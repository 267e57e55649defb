//! A level's rows grouped into nodes, with the motions that cost no energy; coarsening in degree.

use std::ops::Range;

use super::Coarsening;
use super::rows::Rows;
use crate::linalg::{DiagonalBlock, NONE, System, row};

pub struct Nodes {
    /// The first row of each node, and the end of the last.
    pub starts: Vec<u32>,
    pub points: Vec<[f64; 3]>,
    /// The value of each of `count` motions at each row, row after row.
    pub motions: Vec<f64>,
    pub count: usize,
}

/// The constant, or the translations and rotations, of a field with some components.
#[derive(Clone, Copy)]
pub struct Motions {
    pub components: usize,
    pub centre: [f64; 3],
}

impl Motions {
    pub fn of(block: &DiagonalBlock) -> Self {
        let run = &block.runs[0];
        Self { components: run.components, centre: run.points.first().copied().unwrap_or_default() }
    }

    fn planes(&self) -> &'static [(usize, usize)] {
        match self.components {
            2 => &[(0, 1)],
            3 => &[(0, 1), (1, 2), (2, 0)],
            _ => &[],
        }
    }

    pub fn count(&self) -> usize {
        self.components + self.planes().len()
    }

    /// One component of each motion at a point.
    pub fn at(&self, point: &[f64; 3], component: usize) -> impl Iterator<Item = f64> {
        let arm = |axis: usize| point[axis] - self.centre[axis];
        let rotation = move |&(a, b): &(usize, usize)| {
            f64::from(component == b) * arm(a) - f64::from(component == a) * arm(b)
        };
        let translations = (0..self.components).map(move |axis| f64::from(axis == component));
        translations.chain(self.planes().iter().map(rotation))
    }
}

impl Nodes {
    pub fn new(count: usize) -> Self {
        Self { starts: vec![0], points: Vec::new(), motions: Vec::new(), count }
    }

    pub fn len(&self) -> usize {
        self.points.len()
    }

    #[inline]
    pub fn rows(&self, node: usize) -> Range<usize> {
        self.starts[node] as usize..self.starts[node + 1] as usize
    }

    pub fn row_count(&self) -> usize {
        self.starts[self.len()] as usize
    }

    /// Closes a node, whose rows are those whose motions were added since the last.
    pub fn end_node(&mut self, point: [f64; 3]) {
        if self.motions.len() > self.row_count() * self.count {
            self.starts.push((self.motions.len() / self.count) as u32);
            self.points.push(point);
        }
    }

    /// With only the first `count` motions.
    pub fn keeping(self, count: usize) -> Self {
        if count >= self.count {
            return self;
        }
        let motions = self.motions.chunks(self.count).flat_map(|row| &row[..count]);
        Self { motions: motions.copied().collect(), count, ..self }
    }

    /// The system's own nodes. Fixed rows take part in no motion.
    pub fn of_system(system: &System) -> Self {
        let motions = Motions::of(&system.blocks[0]);
        let mut nodes = Self::new(motions.count());
        for block in &system.blocks {
            for (point, fixed) in
                block.runs[0].points.iter().zip(block.fixed.chunks(motions.components))
            {
                for (component, &fixed) in fixed.iter().enumerate() {
                    nodes
                        .motions
                        .extend(motions.at(point, component).map(|x| x * f64::from(!fixed)));
                }
                nodes.end_node(*point);
            }
        }
        nodes
    }

    /// The free rows of degree 1, and the prolongation from them.
    pub fn of_vertices(system: &System, coarse: &[Option<Coarsening>]) -> (Self, Rows) {
        let motions = Motions::of(&system.blocks[0]);
        let (components, mut nodes) = (motions.components, Self::new(motions.count()));
        let size = system.first_multiplier();
        let entries: usize = coarse.iter().flatten().map(|own| own.prolongation.nnz()).sum();
        let mut prolongation = Rows::with_capacity(size, 0, size.max(components * entries));
        for (index, block) in system.blocks.iter().enumerate() {
            let coarsening = coarse.get(index).and_then(Option::as_ref);
            let points = coarsening.map_or(&block.runs[0].points, |coarsening| &coarsening.points);
            let parents = |index: usize, action: &mut dyn FnMut(usize, f64)| {
                let Some(coarsening) = coarsening else { return action(index, 1.0) };
                let (vertices, weights) = row(&coarsening.prolongation, index / components);
                for (&vertex, &weight) in
                    vertices.iter().zip(weights).filter(|pair| pair.1.abs() > 1e-14)
                {
                    action(vertex as usize * components + index % components, weight);
                }
            };
            let mut numbers = vec![0; points.len() * components];
            nodes.points.reserve(points.len());
            nodes.motions.reserve(numbers.len() * nodes.count);
            for row in (0..block.fixed.len()).filter(|&row| block.fixed[row]) {
                parents(row, &mut |parent, weight| {
                    numbers[parent] |= if weight > 0.999 { NONE } else { 0 }
                });
            }
            for (point, numbers) in points.iter().zip(numbers.chunks_mut(components)) {
                for (component, number) in
                    numbers.iter_mut().enumerate().filter(|pair| *pair.1 != NONE)
                {
                    *number = prolongation.width as u32;
                    prolongation.width += 1;
                    nodes.motions.extend(motions.at(point, component));
                }
                nodes.end_node(*point);
            }
            for (row, &fixed) in block.fixed.iter().enumerate() {
                parents(row, &mut |parent, weight| {
                    if !fixed && numbers[parent] != NONE {
                        prolongation.push(numbers[parent] as usize, weight);
                    }
                });
                prolongation.end_row();
            }
        }
        (nodes, prolongation)
    }
}
