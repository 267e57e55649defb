// The patch test and the order of convergence, straight and curved.
import "modules/conformance" as conformance;
conformance::check("triangles", 1..=8);
