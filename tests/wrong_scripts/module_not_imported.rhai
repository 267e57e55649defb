print(flow::vorticity(1));
