//! B-splines in one variable.

/// The functions of one degree on a knot vector whose ends are repeated `degree + 1` times.
#[derive(Clone)]
pub struct Knots {
    pub degree: usize,
    pub values: Vec<f64>,
}

impl Knots {
    /// The number of functions.
    pub fn size(&self) -> usize {
        self.values.len() - self.degree - 1
    }

    /// The first of the `degree + 1` functions that do not vanish just above `t`.
    pub fn first_at(&self, t: f64) -> usize {
        self.values.partition_point(|&knot| knot <= t).clamp(self.degree + 1, self.size())
            - self.degree
            - 1
    }

    /// The polynomials that those functions from `first` on are, at `t`, by Cox and de Boor's recurrence.
    pub fn evaluate(&self, first: usize, t: f64) -> Vec<f64> {
        let (span, mut values) = (first + self.degree, vec![1.0]);
        for level in 1..=self.degree {
            let mut carried = 0.0;
            for (k, value) in values.iter_mut().enumerate() {
                let [low, high] = [self.values[span + k + 1 - level], self.values[span + k + 1]];
                let share = *value / (high - low);
                (*value, carried) = (carried + (high - t) * share, (t - low) * share);
            }
            values.push(carried);
        }
        values
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn uniform_quadratics_have_their_textbook_values() {
        let knots = Knots { degree: 2, values: vec![0.0, 0.0, 0.0, 1.0, 2.0, 3.0, 3.0, 3.0] };
        assert_eq!((knots.size(), knots.first_at(1.5), knots.first_at(3.0)), (5, 1, 2));
        assert_eq!(knots.evaluate(1, 1.5), [0.125, 0.75, 0.125]);
    }
}
