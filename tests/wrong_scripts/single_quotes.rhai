let side = 'left';
