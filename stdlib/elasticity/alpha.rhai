// The generalised-α method.

fn run(u, velocity, motion, conditions, options, after_step) {
    assert(type_of(u) == "field" && type_of(velocity) == "field", "the displacement and the velocity must be fields");
    assert(type_of(motion) == type_of(|| 0), "the equation must be a closure of the velocity and the acceleration: |v, a| … == …");
    assert(type_of(options) == "map" && is_number(options.step) && is_number(options.end), "the options must give the numbers step and end");
    assert("scheme" !in options, "dynamics has no option scheme: spectral_radius sets its damping");
    let radius = options.remove("spectral_radius") ?? 0.9;
    assert(is_number(radius) && radius >= 0 && radius <= 1, `the spectral radius is ${radius}, but must lie between 0 and 1`);
    assert("start" in options || u.time == velocity.time,
        `the displacement is at t = ${u.time}, but the velocity at t = ${velocity.time}: restore both, or give the option start`);
    let start = options.start ?? u.time;
    assert(options.step > 0 && options.end > start, `a step of ${options.step} does not lead from t = ${start} to ${options.end}`);
    let h = (options.end - start) / ceil((options.end - start) / options.step * (1 - 1e-9));
    options += #{ start: start, step: h, scheme: "euler" };

    // Arnold and Brüls's form of the method, in which the equation holds at the end of each step.
    let alpha_m = (2 * radius - 1) / (radius + 1);
    let alpha_f = radius / (radius + 1);
    let gamma = 1/2 + alpha_f - alpha_m;
    let beta = (gamma + 1/2)^2 / 4;
    let acceleration = consistent_start(u, velocity, motion, conditions, options);
    let before = copy(u, "previous displacement");
    let a = copy(acceleration, "auxiliary acceleration");
    let next = copy(a, "auxiliary acceleration");
    let new_a = (u - before - h * velocity - h^2 * (1/2 - beta) * a) / (beta * h^2);
    let new_velocity = velocity + h * (1 - gamma) * a + h * gamma * new_a;
    let new_acceleration = ((1 - alpha_m) * new_a + alpha_m * a - alpha_f * acceleration) / (1 - alpha_f);
    evolve(motion.call(new_velocity, new_acceleration), conditions, options, |time| {
        next.assign(new_a);
        acceleration.assign(new_acceleration);
        velocity.assign(new_velocity);
        a.assign(next);
        before.assign(u);
        after_step.call(time)
    })
}

// Makes the displacement and the velocity meet the conditions, and gives the acceleration that goes with
// them. With an inertia that dwarfs the stiffness, a solve projects `aim` onto the conditions; three of
// them in quick succession show how the conditions move.
private fn consistent_start(u, velocity, motion, conditions, options) {
    let lag = 1e-4 * options.step^2;
    let pause = options.step / 16;
    let aim = copy(u, "initial displacement");
    let equation = motion.call(velocity, (u - aim) / lag);
    let states = [];
    let run = options + #{ start: options.start - pause, step: pause };
    evolve(equation, conditions, run + #{ end: options.start + 2 * pause }, |time| {
        states.push(copy(u));
        aim.assign(aim + pause * velocity);
    });
    let acceleration = copy(u, "acceleration");
    acceleration.assign((states[0] - 2 * states[1] + states[2]) / pause^2);
    velocity.assign((states[1] - states[0]) / pause - pause / 2 * acceleration);
    aim.assign(states[0] - lag * acceleration);
    evolve(equation, conditions, run + #{ end: options.start });
    acceleration.assign((u - aim) / lag);
    acceleration
}

private fn is_number(value) {
    type_of(value) == type_of(1) || type_of(value) == type_of(0.5)
}
