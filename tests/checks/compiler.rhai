// Random formulas give the same values through the expression compiler as by plain arithmetic on
// numbers: at single points, at nodes in batches, and in their derivatives.
fn next(state) { state * 48271 % 2147483647 }

// The steps of a formula. Each combines two earlier values, so that many are shared.
fn formula(seed, length) {
    let state = next(next(seed + 1));
    let steps = [];
    for k in 0..length {
        let draws = [0, 1, 2].map(|draw| next(state + draw * 7919));
        steps.push([draws[0] % 20, k + 3 - draws[1] % 3, next(draws[2]) % (k + 4)]);
        state = next(draws[2]);
    }
    steps
}

fn apply(steps, p, q) {
    let values = [0, 1, q, p];
    for step in steps {
        let a = values[step[1]];
        let b = values[step[2]];
        values.push(switch step[0] {
            0 => a + b, 1 => a - b, 2 => -a * b, 3 => a / (2 + b^2), 4 => sin(3 * a), 5 => cos(a - b),
            6 => exp(-a^2), 7 => log(1.5 + a^2), 8 => sqrt(1 + a^2), 9 => tanh(a)^3, 10 => atan2(a, 2 + b^2),
            11 => (1 + a^2)^-2, 12 => (2 + sin(a))^cos(b), 13 => min(a, b + 0.37), 14 => abs(a - 0.123),
            15 => select(a < b + 0.271, a, -b), 16 => -(-a) - (-b), 17 => atan(a) * 0.5 + 0 * b,
            18 => asin(0.9 * cos(a)), _ => max(a / 3, sinh(tanh(b)) - 0.41),
        });
    }
    values[-1] + values[-2] * values[-3] + 0 * p
}

let u = field(space(rectangle([-1, -1], [1, 1], [8, 8]), lagrange(1)), "u");
for seed in 0..150 {
    let steps = formula(seed, 4 + seed % 30);
    let compiled = apply(steps, x, y);
    u.assign(compiled);
    for point in [[0.25, -0.75], [-0.5, 0.25], [1, 0.75]] {
        let plain = apply(steps, point[0], point[1]);
        let size = 1 + abs(plain);
        assert(abs(compiled.at(point) - plain) < 1e-12 * size && abs(u.at(point) - plain) < 1e-12 * size, `seed ${seed}: ${compiled}`);
        let slope = (apply(steps, point[0] + 1e-6, point[1]) - apply(steps, point[0] - 1e-6, point[1])) / 2e-6;
        assert(abs(grad(compiled)[0].at(point) - slope) < 1e-6 * (size + abs(slope)), `slope, seed ${seed}: ${compiled}`);
    }
}
