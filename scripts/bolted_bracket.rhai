// A steel bracket on a base, held by two tightened bolts and pulled sideways at its top, in mm and N.
// Five parts, each meshed alone. The threads and the heads are bonded, and the foot may lift off the base.
import "std/elasticity" as elasticity;
let h = option("h", 6);
let pull = option("pull", 1500);
let places = [[25, 10], [25, 30]];

let plate = |low, high, radius, size, levels| {
    let outline = polygon([[low, 0], [high, 0], [high, 40], [low, 40]]) - disc(places[0], radius) - disc(places[1], radius);
    extrude(triangulate(outline, size, #{ order: 2 }), levels)
};
let section = triangulate(polygon([[0, -10], [4, -10], [4, 0], [4, 6], [7, 6], [7, 11], [0, 11]]), 0.7 * h);
let bolt = rotate(revolve(section, 2 * pi, ceil(48 / h)), pi / 2, #{ axis: [1, 0, 0] });
let omega = domain(#{
    base: plate.call(-5, 55, 4, 1.2 * h, [-10, 0]),
    foot: plate.call(0, 50, 4.5, h, [0, 6]),
    web: box([0, 0, 6], [6, 40, 46], [1, ceil(30 / h), ceil(30 / h)], #{ cells: "hex" }),
    bolt1: translate(bolt, places[0] + [0]),
    bolt2: translate(bolt, places[1] + [0]),
});

let u = field(vector_space(omega, lagrange(2)), "displacement");
let v = test(u);
let steel = elasticity::solid(210e3, 0.3);
let joint = |pair| couple(u, interface(omega, pair[0], pair[1]));
let heads = [["bolt1", "foot"], ["bolt2", "foot"]].map(joint);
let others = [["bolt1", "base"], ["bolt2", "base"], ["web", "foot"]].map(joint);
let seat = contact(u, "foot.start", "base.end");

// Tightening puts a tension into the free length of each shank, which the parts' give partly relieves.
let tension = piecewise(#{ bolt1: 1, bolt2: 1, base: 0, foot: 0, web: 0 }) * select(z > 0 & z < 6, 300, 0);
let results = sweep(#{ pull: [0, pull] }, |run| {
    let load = elasticity::traction(u, "web.top", [run.pull / (6 * 40), 0, 0]) - tension * grad(v)[2][2] * dx;
    solve(elasticity::stiffness(u, steel) == load, [dirichlet(u, "base.start", [0, 0, 0]), heads, others, seat]);
    let bolts = heads.map(|head| head.flux);
    #{ bolts: -bolts[0][2] - bolts[1][2], shear: -bolts[0][0] - bolts[1][0], seat: -seat.force[2], area: seat.area, sway: u.at([3, 20, 46])[0] }
});
write("bolted_bracket.vtu", #{ displacement: u, von_mises: elasticity::von_mises(u, steel) });
plot("bolted_bracket_parts.png", omega, #{ view: "iso" });
let stress = elasticity::von_mises(u, steel);
plot("bolted_bracket.png", stress, #{ view: "iso", deform: 15 * u, range: [0, 400], colours: "turbo", mesh: true, title: "von Mises stress in MPa, displacement × 15" });
print(results);
