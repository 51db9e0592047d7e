package csource

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// wholeHelpers are defined for each type of whole numbers, whose bits take the place of @.
func wholeHelpers() map[string]string {
	return map[string]string{
		"clamp": `/* Holds x between two ends, as the spec asks. */
static int@_t clamp@(int@_t x, int@_t low, int@_t high)
{
    return x < low ? low : x > high ? high : x;
}`,
		"saturate": `/* Holds x within a word that is no longer. */
static int@_t saturate@(int@_t x, int@_t low, int@_t high)
{
    return x < low ? low : x > high ? high : x;
}`,
		"shift_down": `/* Divides by 2^n and rounds down, without shifting a negative number. */
static int@_t shift_down@(int@_t x, int@_t n)
{
    return x < 0 ? ~(~x >> n) : x >> n;
}`,
		"shift_round": `/* Divides by 2^n and rounds to the nearest, with halves up. */
static int@_t shift_round@(int@_t x, int@_t n)
{
    return shift_down@(x + ((int@_t)1 << n) / 2, n);
}`,
	}
}

// pieceWidth counts the numbers in a row of [formula.Table.Pieces].
const pieceWidth = 6

// otherHelpers have one definition each.
func otherHelpers() map[string]string {
	return map[string]string{
		"next_random": `/* Blackman and Vigna's xoshiro128++. */
static uint32_t next_random(uint32_t s[4])
{
    const uint32_t sum = s[0] + s[3];
    const uint32_t drawn = ((sum << 7) | (sum >> 25)) + s[0];
    const uint32_t shifted = s[1] << 9;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = (s[3] << 11) | (s[3] >> 21);
    return drawn;
}`,
		"next_uniform": `/* A uniform number in (0, 1]. */
static double next_uniform(uint32_t s[4])
{
    return ((double)next_random(s) + 1.0) / 4294967296.0;
}`,
		"next_normal": `/* A standard normal number, by the method of Box and Muller. */
static double next_normal(uint32_t s[4])
{
    const double radius = sqrt(-2.0 * log(next_uniform(s)));
    return radius * cos(6.283185307179586 * next_uniform(s));
}`,
		"clamp": `static double clamp(double x, double low, double high)
{
    return fmin(fmax(x, low), high);
}`,
		"sign": `static double sign(double x)
{
    return x > 0.0 ? 1.0 : x < 0.0 ? -1.0 : x;
}`,
		"modulo": `/* The remainder of x/y, with the sign of y. */
static double modulo(double x, double y)
{
    return x - y * floor(x / y);
}`,
		"angle_of": `/* The angle of the point (x, y). Adding 0 takes the sign off a zero. */
static double angle_of(double y, double x)
{
    return atan2(y + 0.0, x + 0.0);
}`,
		"place_among": `/* Rounds an index down, and holds it within an array. */
static int32_t place_among(double index, int32_t count)
{
    return index >= 1.0 ? (int32_t)fmin(index, count - 1) : 0;
}`,
		"interpolate": `/* A piece is its start, its length, and a cubic in the share of that which x has covered. */
static double interpolate(const double pieces[][6], int32_t count, double x)
{
    int32_t first = 0;
    while (count > 1) {
        const int32_t half = count / 2;
        first += x >= pieces[first + half][0] ? half : 0;
        count -= half;
    }
    const double *piece = pieces[first];
    const double share = fmin(fmax((x - piece[0]) / piece[1], 0.0), 1.0);
    return piece[2] + share * (piece[3] + share * (piece[4] + share * piece[5]));
}`,
	}
}

func allHelpers() map[string]string {
	all := otherHelpers()
	for name, definition := range wholeHelpers() {
		for _, t := range []ctype{narrow, wide} {
			all[name+t.suffix()] = strings.ReplaceAll(definition, "@", t.suffix())
		}
	}
	return all
}

// helperNames lists all that the file may define for itself.
func helperNames() []string {
	names := append(slices.Collect(maps.Keys(allHelpers())), "first_generators")
	for _, work := range []ctype{narrow, wide, double} {
		for _, left := range []ctype{narrow, wide, double} {
			names = append(names, sumName(work, left))
			names = append(names, dotName(work, left, narrow), dotName(work, left, wide), dotName(work, left, double))
		}
	}
	return names
}

// need defines a helper, after those that it calls. A function of C's library needs nothing.
func (w *writer) need(name string) {
	definition := w.library[name]
	if definition == "" {
		return
	}
	delete(w.library, name)
	w.needCalled(definition)
	w.helpers = append(w.helpers, definition)
}

// needCalled defines the helpers that some C calls.
func (w *writer) needCalled(code string) {
	for _, before := range strings.Split(code, "(") {
		w.need(before[1+strings.LastIndexAny(before, " )*"):])
	}
}

// typeSuffixes name the type of a sum, and those of its operands where any of them is a long word.
func typeSuffixes(work ctype, operands ...ctype) string {
	suffix := work.suffix()
	if work == double && slices.Min(operands) == double || work != double && slices.Max(operands) == narrow {
		return suffix
	}
	for _, t := range operands {
		suffix += "_" + [...]string{"i32", "i64", "f64"}[t]
	}
	return suffix
}

func sumName(work, terms ctype) string       { return "sum" + typeSuffixes(work, terms) }
func dotName(work, left, right ctype) string { return "dot" + typeSuffixes(work, left, right) }

func (w *writer) needSum(work, terms ctype) string {
	return w.needTotal(sumName(work, terms), work, fmt.Sprintf("const %s *x", terms), "x[i]")
}

func (w *writer) needDot(work, left, right ctype) string {
	term := "a[i] * b[i]"
	if max(left, right) < work {
		term = fmt.Sprintf("(%s)%s", work, term)
	}
	return w.needTotal(dotName(work, left, right), work, fmt.Sprintf("const %s *a, const %s *b", left, right), term)
}

func (w *writer) needTotal(name string, work ctype, arrays, term string) string {
	definition := fmt.Sprintf(`static %[1]s %[2]s(%[3]s, int count)
{
    %[1]s total = %[5]s;
    for (int i = 0; i < count; i++) {
        total += %[4]s;
    }
    return total;
}`, work, name, arrays, term, number(0, work))
	if !slices.Contains(w.helpers, definition) {
		w.helpers = append(w.helpers, definition)
	}
	return name
}
