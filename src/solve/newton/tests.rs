use super::*;
use crate::base::ensure;

/// One equation in one unknown, with the derivative at the start.
struct Scalar {
    function: fn(f64) -> f64,
    derivative: f64,
    visited: Vec<f64>,
}

impl Corrector for Scalar {
    fn correction(&mut self, state: &[f64]) -> Result<Correction> {
        self.visited.push(state[0]);
        let step = -(self.function)(state[0]) / self.derivative;
        ensure!(step.is_finite(), "no value");
        Ok(Correction { free: vec![step], whole: vec![step], moves_boundary: false })
    }

    fn dot(&self, a: &[f64], b: &[f64]) -> f64 {
        a[0] * b[0]
    }

    fn is_single_precision(&self) -> bool {
        false
    }
}

const STRICT: LineSearch =
    LineSearch { is_stale: false, has_kinks: false, tolerated_growth: 0.0, noise: 1e-6 };

fn search(rule: &LineSearch, function: fn(f64) -> f64, derivative: f64, start: f64) -> Outcome {
    let mut equation = Scalar { function, derivative, visited: vec![] };
    let step = equation.correction(&[start]).unwrap();
    rule.run(&mut equation, &[start], &step, step.whole[0].abs()).unwrap()
}

fn damping(outcome: Outcome) -> f64 {
    let Outcome::Accepted(damping, _) = outcome else { panic!("a share of the step stands") };
    damping
}

#[test]
fn a_linear_equation_takes_the_full_step() {
    assert_eq!(damping(search(&STRICT, |x| 3.0 * x - 6.0, 3.0, 50.0)), 1.0);
}

#[test]
fn the_secant_rule_breaks_a_cycle() {
    // Newton's method sends x to −x on the signed square root, whose zero is halfway.
    assert_eq!(damping(search(&STRICT, |x| x.abs().sqrt().copysign(x), 0.25, 4.0)), 0.5);
}

#[test]
fn the_predicted_damping_is_the_reciprocal_of_the_kantorovich_number() {
    // For x² − 9 at 1, the step is 4 and |f″/f′| is 1.
    assert_eq!(damping(search(&STRICT, |x| x * x - 9.0, 2.0, 1.0)), 0.25);
    let relaxed = LineSearch { tolerated_growth: 2.1, ..STRICT };
    assert!(matches!(search(&relaxed, |x| x * x - 9.0, 2.0, 1.0), Outcome::OnProbation(_)));
}

#[test]
fn a_step_is_halved_until_the_form_has_a_value() {
    // From 10, the share t of the step leads to 10 (1 − t ln 10).
    assert_eq!(damping(search(&STRICT, f64::ln, 0.1, 10.0)), 0.25);
    let stale = LineSearch { is_stale: true, ..STRICT };
    assert!(matches!(search(&stale, f64::ln, 0.1, 10.0), Outcome::Undefined));
}

#[test]
fn an_uphill_step_stalls() {
    assert!(matches!(search(&STRICT, |x| x, -1.0, 1.0), Outcome::Stalled(None)));
}

#[test]
fn broyden_steps_in_one_unknown_are_the_secant_method() {
    let mut equation = Scalar { function: |x| x * x - 2.0, derivative: 2.0, visited: vec![] };
    let (mut state, next) = (vec![1.5], equation.correction(&[1.5]).unwrap());
    let last = broyden_steps(&mut equation, &mut state, vec![0.5], next, 1e-12).unwrap().unwrap();
    // From 1 and 3/2, the secant method gives convergents of √2.
    for (k, expected) in [1.5, 7.0 / 5.0, 41.0 / 29.0, 577.0 / 408.0].into_iter().enumerate() {
        assert!((equation.visited[k] - expected).abs() < 1e-14);
    }
    assert!((state[0] + last.whole[0] - 2f64.sqrt()).abs() < 1e-12);
}

#[test]
fn a_probation_runs_from_its_first_step_until_a_smaller_one() {
    let at = |jacobians| {
        move || Checkpoint { state: vec![], step: vec![1.0], largest: vec![], jacobians }
    };
    let mut watchdog = Watchdog::new(false);
    watchdog.watch(at(1));
    watchdog.watch(at(2));
    assert!(!watchdog.has_run_out(1.0, 4, |step| step[0]));
    assert!(watchdog.has_run_out(1.0, 5, |step| step[0]));
    assert!(!watchdog.has_run_out(0.5, 5, |step| step[0]));
    assert!(watchdog.release().is_none());
}

#[test]
fn round_off_is_told_from_a_residual() {
    let verdict = |function, derivative, start| {
        let mut equation = Scalar { function, derivative, visited: vec![] };
        let step = equation.correction(&[start]).unwrap();
        let is_round_off = probes::is_round_off(&mut equation, &[start], &step).unwrap();
        (is_round_off, probes::is_deceptive(&mut equation, &[start], &step).unwrap())
    };
    assert_eq!(verdict(|x| x - 1e-17, 1.0, 0.0), (false, false));
    assert_eq!(verdict(|x| (1.0 + x) - 1.0 - 1e-17, 1.0, 0.0), (true, false));
    assert_eq!(verdict(|x| x - 1.0, 1e12, 0.0), (false, true));
}

#[test]
fn the_exact_search_finds_a_root_at_any_scale() {
    for root in [1e-40, 0.3, 7.0, 1e9] {
        let work = |share: f64| Some(1.0 - (share / root).powi(3)).filter(|work| work.is_finite());
        let found = descent::multiple(|share| Ok(work(share)), work(1.0), 1e12).unwrap().unwrap();
        assert!((found / root - 1.0).abs() < 1e-3, "{found} for {root}");
    }
}

#[test]
fn only_a_form_with_kinks_needs_a_small_residual() {
    assert!(Convergence::new(1e-10, false).is_reached(1e-11, |_| false));
    let mut kinked = Convergence::new(1e-10, true);
    assert!(!kinked.is_reached(1e-3, |_| true));
    assert!(!kinked.is_reached(1e-11, |_| false));
    assert!(kinked.is_reached(1e-11, |_| true));
}
