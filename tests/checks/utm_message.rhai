// At map coordinates, a message tells a point outside the domain from its corner.
let u = field(space(rectangle([5e5, 5.4e6], [5e5 + 1, 5.4e6 + 1], [4, 4]), lagrange(1)), "u");
let said = "";
try { u.at([500001.25, 5400000.5]); } catch (e) { said = e.message; }
assert(said.contains("500001.2") || said.contains("500001.3"), said);
