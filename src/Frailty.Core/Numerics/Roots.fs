/// Where a monotone function crosses zero.
module internal Frailty.Core.Roots

open System

/// The root of an increasing function that gives its value and slope (NaN for no slope), to an absolute tolerance.
/// Newton's steps are taken while they make progress; otherwise the search gallops until it has a bracket, then bisects.
let inline increasing (tolerance: float) (start: float) ([<InlineIfLambda>] f: float -> struct (float * float)) : float =
    let mutable low = -infinity
    let mutable high = infinity
    let mutable x = start
    let mutable last = infinity
    let mutable stride = 0.5
    let mutable left = 300

    while left > 0 do
        let struct (value, slope) = f x

        if value = 0.0 then
            left <- 0
        elif Double.IsNaN value then
            x <- nan
            left <- 0
        else
            if value < 0.0 then low <- x else high <- x
            let newton = -value / slope
            let usable = x + newton >= low && x + newton <= high && slope < infinity && abs newton <= 0.7 * last

            let step =
                if usable && abs newton <= 4.0 + abs x then
                    newton
                elif high - low < infinity then
                    0.5 * (low + high) - x
                else
                    stride <- 2.0 * stride
                    -Math.CopySign(stride, value)

            x <- x + step
            last <- abs step
            left <- if last <= tolerance then 0 else left - 1

    x

/// The root of an increasing function whose slope is not known: the secant stands in for it.
let bySecant (tolerance: float) (start: float) (f: float -> float) : float =
    let before = [| nan; nan |]

    increasing tolerance start (fun x ->
        let value = f x
        let secant = (value - before[1]) / (x - before[0])

        // A secant to a distant point can be so steep that its step looks like convergence. A short probe gives a local one.
        let slope = if abs (x - before[0]) > 4.0 * tolerance then min secant (abs value / (2.0 * tolerance)) else secant
        before[0] <- x
        before[1] <- value
        struct (value, slope))

/// The positive x at which an increasing positive function, given with its slope, reaches the target.
let inverse (f: float -> struct (float * float)) (target: float) : float =
    // On log scales the function is close to a line, whatever the size of x. One plain step then restores the last digits.
    let logRoot =
        increasing 1e-11 (log target) (fun u ->
            if abs u > 708.0 then
                struct (u, nan)
            else
                let struct (value, slope) = f (exp u)
                struct (log (value / target), slope * exp u / value))

    if abs logRoot > 707.9 then
        exp (2.0 * logRoot)
    else
        let x = exp logRoot
        let struct (value, slope) = f x
        x - (value - target) / slope
