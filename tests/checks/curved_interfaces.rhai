// Interfaces on curved surfaces in 3D: what is found, and what crosses them.
// says: the pieces `loose` and `tube` miss each other by
fn rod(radius, h, order, from, to, n) { extrude(triangulate(disc([0, 0], radius), h, #{ order: order }), [from, to], n) }
fn tube(h, order, n) { extrude(triangulate(disc([0, 0], 1.5) - disc([0, 0], 1), h, #{ order: order }), 1, n) }

// Slivers between two facetings are no outer boundary, also on a lid that spans both.
for order in [1, 2] {
    let omega = domain(#{ pin: rod(1, 0.3, order, 0, 1, 3), tube: tube(0.5, order, 2), lid: box([-2, -2, 1], [2, 2, 2], [5, 5, 1]) });
    assert(interfaces(omega).len() == 3);
    assert_close(interface(omega, "pin", "tube").measure, 2 * pi, #{ rel: if order == 1 { 1e-2 } else { 2e-4 } });
    assert(integrate(select(x^2 + y^2 < 1.9 & z > 1e-9 & z < 1.5, 1, 0) * ds, omega) == 0);
}

// A round face within a larger one has its true outline.
let boss = rod(1, 0.5, 2, 0, 1, 1);
let stack = domain(#{ boss: boss, plate: box([-2, -2, -1], [2, 2, 0], [3, 3, 1]) });
assert_close(interfaces(stack)[0].measure, integrate(1 * dx, boss), #{ rel: 1e-9 });
assert_close(integrate(select(abs(z) < 1e-9, 1, 0) * ds, stack), 16 - integrate(1 * dx, boss), #{ rel: 1e-9 });

// Heat from a pin leaves through a tube: few modes serve, and the flux is 1/2 everywhere.
let omega = domain(#{ pin: rod(1, 0.35, 2, 0, 1, 4), tube: tube(0.45, 2, 3) });
let gamma = interfaces(omega)[0];
assert(`${gamma}`.contains("curved"));
let u = field(space(omega, lagrange(2)), "u");
let heat = dot(grad(u), grad(test(u))) * dx == test(u) * dx("pin");
for glue in [couple(u, mortar("tube")), couple(u, #{ tolerance: 1e-2 })] {
    solve(heat, [dirichlet(u, x^2 + y^2 > 2.2, 0), glue]);
    assert_close(glue.flux, integrate(1 * dx("pin"), omega), #{ rel: 1e-9 });
    assert_close(u.at([0, 0, 0.5]), 1 / 4 + ln(1.5) / 2, #{ rel: 2e-3 });
    assert_close(glue.multiplier.at([0.6, 0.8, 0.4]), 0.5, #{ rel: 0.03 });
    assert_close(integrate(glue.multiplier * dS(gamma)), glue.flux, #{ rel: 1e-6 });
    assert(glue.jump < 1e-3);
    write("flux.vtu", glue.multiplier);
}
let glue = couple(u);
solve(heat, [dirichlet(u, x^2 + y^2 > 2.2, 0), glue]);
assert(`${glue}`.contains("modes in place of"), `${glue}`);
solve((dot(grad(u), grad(test(u))) + (u - 7) * test(u)) * dx == 0, [glue]);
assert_close(h1_norm(u - 7), 0, #{ abs: 1e-9 });
assert_close(integrate(jump(x) * 1 * dS + 1 * dS, omega), 2 * pi, #{ rel: 2e-4 });

// A parabolic flux crosses a disc in Zernike's six lowest modes.
let pipe = domain(#{ a: rod(1, 0.5, 2, 0, 1, 1), b: rod(1, 0.4, 2, 1, 2, 1) });
let w = field(space(pipe, lagrange(2)), "w");
let glue = couple(w, zernike(2));
solve((dot(grad(w), grad(test(w))) + (w - z) * test(w)) * dx == normal[2] * test(w) * ds, [glue]);
assert(glue.size == 6);
assert_close(h1_norm(w - z), 0, #{ abs: 1e-3 });

// Bodies that touch along a line share no surface. A narrow gap is reported, and an overlap refused.
assert(interfaces(domain(#{ a: rod(1, 0.4, 2, 0, 1, 2), b: translate(rod(1, 0.3, 2, 0, 1, 3), [2, 0, 0]) })).is_empty());
let apart = field(space(domain(#{ loose: rod(0.995, 0.3, 2, 0, 1, 2), tube: tube(0.3, 2, 3) }), lagrange(1)), "apart");
assert(interfaces(apart.domain).is_empty());
solve(apart * test(apart) * dx == 0, []);
let message = "";
try { domain(#{ pin: rod(1.1, 0.3, 2, 0, 1, 2), tube: tube(0.3, 2, 3) }); } catch (failure) { message = `${failure}`; }
assert(message.contains("overlap"), message);

// Plies that are thinner than their facets are deep touch only their neighbours.
let ply = |k, n| transform(box([1 + k / 500, 0, 0], [1 + (k + 1) / 500, 1, 1], [1, n, 2], #{ cells: "hex" }), [x * cos(y), x * sin(y), z]);
let laminate = domain(#{ a: ply.call(0, 5), b: ply.call(1, 7), c: ply.call(2, 6) });
let names = interfaces(laminate).map(|own| own.first[0] + own.second[0]);
assert(names.len() == 2 && !names.some(|own| own.contains("a") && own.contains("c")), `${names}`);
