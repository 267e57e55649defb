// The patch test and the order of convergence, straight and curved.
import "modules/conformance" as conformance;
conformance::check("mixed", "lagrange", 1..=8);
conformance::check("mixed", "nedelec", [1, 2, 3]);
conformance::check("mixed", "raviart_thomas", [1, 2, 3]);
