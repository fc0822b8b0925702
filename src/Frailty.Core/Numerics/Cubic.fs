/// A log hazard on one span of a spline: a cubic, given by its coefficients in the position s from 0 to 1.
module internal Frailty.Core.Cubic

let inline at (p: float[]) (s: float) : float = p[0] + s * (p[1] + s * (p[2] + s * p[3]))

/// A bound on the size of the slope over the whole span.
let steepness (p: float[]) : float = abs p[1] + 2.0 * abs p[2] + 3.0 * abs p[3]

/// A bound on how far the cubic moves between two positions. The slope is quadratic, and lies within its Bernstein coefficients.
let private movement (p: float[]) (low: float) (high: float) =
    let slope s = p[1] + s * (2.0 * p[2] + 3.0 * s * p[3])
    let middle = slope low + (high - low) * (p[2] + 3.0 * low * p[3])
    (high - low) * max (abs middle) (max (abs (slope low)) (abs (slope high)))

/// Cuts a stretch into panels on which the cubic moves by at most the tolerance, and adds their upper ends.
/// Where it lies below the floor, or overflows an exponential, any panel will do. So the work is bounded however steep it is.
let rec cut (tolerance: float) (floor: float) (p: float[]) (low: float) (high: float) (ends: ResizeArray<float>) : unit =
    let reach, middle = movement p low high, 0.5 * (low + high)
    let centre = at p middle

    if
        reach > tolerance
        && centre + reach > floor
        && centre - reach < 710.0
        && high - low > 1e-13
        && ends.Count < 20000
    then
        cut tolerance floor p low middle ends
        cut tolerance floor p middle high ends
    else
        ends.Add high
