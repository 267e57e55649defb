space(rectangle([0, 0], [1, 1], [2, 2], #{ cells: "quad" }), bdm(1));
