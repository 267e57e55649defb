// The patch test and the order of convergence, straight and curved.
import "modules/conformance" as conformance;
conformance::check("triangles", "lagrange", 1..=8);
conformance::check("triangles", "nedelec", [1, 2, 3, 6]);
conformance::check("triangles", "raviart_thomas", [1, 2, 3, 6]);
conformance::check("triangles", "bdm", [1, 2, 3, 6]);
conformance::check("triangles", "crouzeix_raviart", [1]);
conformance::check("triangles", "mini", [1]);
