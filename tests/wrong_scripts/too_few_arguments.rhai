print(floor_div(7));
