/// The moments of a law of the power variance class, to any order.
module internal Frailty.Core.PowerMoments

/// log E[Z^k] for k = 0 .. highest, for the mean-1 law of ratios a and b, with derivatives in these two.
/// The moments themselves overflow, so the recursion from cumulants to moments is run on ratios of neighbours.
let private logMoments (isGamma: bool) (a: float) (b: float) (highest: int) (logs: Bivariate[]) (terms: Bivariate[]) =
    logs[0] <- Bivariate.Linear(0.0, 0.0, 0.0)
    terms[0] <- Bivariate.Linear(1.0, 0.0, 0.0)
    let mutable gain = Bivariate.Linear(0.0, 0.0, 0.0)
    let mutable live = 1

    for k in 1..highest do
        // Each moment is 1 + gain times the one before.
        let r = 1.0 / (1.0 + gain.F)
        logs[k] <- logs[k - 1].Plus(gain.Chain(Elementary.log1p gain.F, r, -r * r))

        if isGamma then
            gain <- Bivariate.Linear(float k * a, float k, 0.0)
        elif k < highest then
            let shrink = gain.Chain(r, -r * r, 2.0 * r * r * r)
            gain <- Bivariate.Linear(0.0, 0.0, 0.0)

            for j in live - 1 .. -1 .. 0 do
                let binomial = float k / float (j + 1)

                terms[j + 1] <-
                    terms[j].Times(shrink).Times(Bivariate.Linear(binomial * (a + float j * b), binomial, binomial * float j))

                gain <- gain.Plus terms[j + 1]

            let last = terms[live]

            if abs last.F + abs last.X + abs last.XX > 1e-200 then
                live <- live + 1

/// log E[Z^k] with an order k for each lane, whose law has mean 1 and the ratios x and y at the hazard survived, s.
let ofLanes (isGamma: bool) (s: Jet) (x: Jet) (y: Jet) (orders: int[]) : Jet =
    let pool, count = System.Buffers.ArrayPool<Bivariate>.Shared, s.Space.Count
    let shape = pool.Rent count
    let mutable until = 0

    // Neighbouring lanes with the same s share one run of the recursion.
    while until < count do
        let first = until
        let mutable highest = 0

        while until < count && (until = first || s.Lane until = s.Lane first) do
            highest <- max highest orders[until]
            until <- until + 1

        let logs, terms = pool.Rent(highest + 1), pool.Rent(highest + 1)
        logMoments isGamma (x.Lane first) (y.Lane first) highest logs terms

        for lane in first .. until - 1 do
            shape[lane] <- logs[orders[lane]]

        pool.Return logs
        pool.Return terms

    let jet = Jet.ofBivariate x y (fun lane -> shape[lane])
    pool.Return shape
    jet
