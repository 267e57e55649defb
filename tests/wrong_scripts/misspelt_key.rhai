let run = #{cells: 20};
print(1 / run.cell);
