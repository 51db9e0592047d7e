% Writes the files of this folder with Octave 10.3: each value in the default text format, and with -v7.
save_header_format_string("# Created by Octave 10.3.0");
values.real = [1.5 -2; 0.25 4];
values.complex = [1+2i -1i; 0.5 3];
values.single = single([1.5 -2; 0.25 4]);
values.scalar = 2.5;
values.phase = 0.5i;
values.column = [0; 1; 0.5];
values.row = [0 1 2];
values.diagonal = diag([1 2 3]);
values.permutation = eye(2)(:, [2 1]);
values.sparse = sparse([3 1 2], [1 2 3], 0.5);
values.logical = logical([1 0; 1 1]);
values.pattern = sparse(logical([1 0; 1 1]));
values.whole = int32([1 2; 3 4]);
values.range = 1:4;
values.struct = struct("H", [1 2; 3 4]);
for [H, name] = values
  save([name ".txt"], "H");
  save("-v7", [name ".mat"], "H");
end
a = [1 2];
b = [3 4];
save several.txt a b
save -binary binary.txt a
