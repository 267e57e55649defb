// Plain `couple` carries a smooth flux across a disc and a sphere in few modes, and loses no accuracy.
import "modules/problems" as problems;
let rod = |h, z| extrude(triangulate(disc([0, 0], 1), h, #{ order: 2 }), [z, z + 0.3], 1);
let shell = |from, to, layers, around| {
    let strip = rectangle([from, -pi / 2], [to, pi / 2], [1, layers], #{ cells: "quad" });
    revolve(transform(strip, [max(x * cos(y), 0), x * sin(y)], #{ order: 2 }), 2 * pi, around)
};
let pipe = domain(#{ a: rod.call(0.25, 0), b: rod.call(0.3, 0.3) });
let ball = domain(#{ a: shell.call(0.8, 1, 10, 19), b: shell.call(1, 1.25, 9, 16) });
for case in [[pipe, sin(x + y / 2) * exp(z)], [ball, (1 + x / 4) / norm([x, y, z])]] {
    let omega = case[0];
    let exact = case[1];
    let u = field(space(omega, lagrange(2)), "u");
    let v = test(u);
    let equation = (dot(grad(u), grad(v)) + (u - exact + div(grad(exact))) * v) * dx == dot(grad(exact), normal) * v * ds;
    let glues = [couple(u), couple(u, mortar("a"))];
    let errors = glues.map(|glue| { solve(equation, [glue]); h1_norm(u - exact) });
    assert(3 * glues[0].size < glues[1].size, `${glues[0]}`);
    assert(errors[0] < 1.1 * errors[1], `${errors}`);
}

// `zernike(n)` has all its (n + 1)(n + 2)/2 functions, or is refused.
let u = field(space(domain(#{ a: rod.call(0.8, 0), b: rod.call(0.9, 0.3) }), lagrange(1)), "u");
for n in [0, 5, 10] { assert(couple(u, zernike(n), #{ check: false }).size == (n + 1) * (n + 2) / 2); }
problems::refusal(|| couple(u, zernike(18), #{ check: false }), ["`zernike` goes up to the degree"]);
