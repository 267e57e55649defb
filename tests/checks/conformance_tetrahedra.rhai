// The patch test and the order of convergence, straight and curved.
import "modules/conformance" as conformance;
conformance::check("tetrahedra", "lagrange", 1..=4);
conformance::check("tetrahedra", "nedelec", [1, 2, 3]);
conformance::check("tetrahedra", "raviart_thomas", [1, 2, 3]);
conformance::check("tetrahedra", "bdm", [1, 2, 3]);
conformance::check("tetrahedra", "crouzeix_raviart", [1]);
conformance::check("tetrahedra", "mini", [1]);
