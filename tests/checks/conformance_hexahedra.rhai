// The patch test and the order of convergence, straight and curved.
import "modules/conformance" as conformance;
conformance::check("hexahedra", "lagrange", 1..=4);
conformance::check("hexahedra", "nedelec", [1, 2, 3]);
conformance::check("hexahedra", "raviart_thomas", [1, 2, 3]);
