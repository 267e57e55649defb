// What is written is read back to the last bit, and a run goes on from it as if it had never stopped.
// says: the run goes on from
import "modules/stored" as stored;
let written = stored::fields();
write("all.seam", written);
let read = read_fields("all.seam");
for u in written {
    let anew = field(u.space);
    anew.assign(read[u.name]);
    assert(anew.values == u.values && read[u.name].values == u.values && anew.time == u.time, u.name);
}

// BDF2 from its history: 3 u(n + 1) − 4 u(n) + u(n − 1) = −2 h u(n + 1).
let u = read.decay;
let before = field(u.space, "decay");
before.assign(1);
evolve(stored::decay(before), [], #{ step: 1 / 8, end: 3 / 8 });
let next = (4 * u.values[0] - before.values[0]) / (3 + 1 / 4);
evolve(stored::decay(u), [], #{ step: 1 / 8, end: 5 / 8 });
assert_close(u.values[0], next, #{ rel: 1e-13 });

// A spline that was read still has its grid.
let finer = field(space(refine(read["spline 3"].domain.piece("mesh")), spline(3)));
finer.assign(read["spline 3"]);
assert(l2_norm(finer - stored::scalar(2, 3, 0)) < 1e-12);

// Another partition of the mesh takes the same function, also where its edges turn the other way.
let mesh = read_mesh("meshes/shuffled_tetrahedra.msh");
let whole = field(space(mesh, nedelec(2)), "E");
whole.assign([random(1), random(2), random(3)]);
let parts = field(space(partition(mesh, 3), nedelec(2)), "E");
parts.assign(whole);
write("parts.seam", parts);
let again = field(space(partition(mesh, 4), nedelec(2)), "E");
again.assign(read_fields("parts.seam").E);
for p in [[0.3, 0.4, 0.5], [0.8, 0.1, 0.2]] { assert_close(again.at(p), whole.at(p), #{ rel: 1e-12 }); }
let turned = field(space(read_fields("parts.seam").E.domain.piece("part0"), nedelec(2)));
let own = field(space(partition(turned.domain.piece("mesh"), 1), nedelec(2)));
own.assign([random(4), random(5), random(6)]);
turned.assign(own);
assert_close(l2_norm(curl(turned)), l2_norm(curl(own)), #{ rel: 1e-12 });

// The closure of a run writes the history too, with the data that it has set for the next step.
let square = rectangle([0, 0], [1, 1], [4, 4]);
let run = |omega, start, stop| {
    let u = field(space(omega, lagrange(2)), "u");
    let rate = parameter(1);
    if type_of(start) == "()" { u.assign(x * y); } else { u.assign(start); rate.set(1 + u.time); }
    let F = ((ddt(u) + rate * u - sin(3 * t)) * test(u) + dot(grad(u), grad(test(u)))) * dx;
    evolve(F == 0, [dirichlet(u, "left", t)], #{ step: 0.07, end: 0.7 }, |time| {
        rate.set(1 + time);
        if abs(time - stop) < 0.01 { write("run.seam", #{ state: u }); }
    });
    u
};
let through = run.call(square, (), 0.21);
let saved = read_fields("run.seam").state;
assert(run.call(square, saved, -1).values == through.values);
assert_close(run.call(partition(square, 3), saved, -1).at([0.6, 0.3]), through.at([0.6, 0.3]), #{ rel: 1e-12 });
