//! The yardstick for `ring N`: a plain loop, on one thread, that updates a dense array of doubles in place.

fn main() {
    let sites: usize = std::env::args().nth(1).and_then(|sites| sites.parse().ok()).expect("usage: dense_loop SITES");
    let mut weights = vec![0.0f64; 1 << sites];
    weights[1] = 1.0;
    let infections = [0.9 * 0.1, 0.9 * 0.4, 0.9 * 0.7];
    let recovery = 0.9 * 0.2;
    for site in (0..sites).cycle().take(8 * sites) {
        let left = (site + sites - 1) % sites;
        let right = (site + 1) % sites;
        let stride = 1 << site;
        for (block, pairs) in weights.chunks_exact_mut(2 * stride).enumerate() {
            let (well, ill) = pairs.split_at_mut(stride);
            for (state, (well, ill)) in (2 * stride * block..).zip(well.iter_mut().zip(ill)) {
                let flow = *well * infections[(state >> left & 1) + (state >> right & 1)] - *ill * recovery;
                *well -= flow;
                *ill += flow;
            }
        }
    }
    let both = 1 | 1 << (sites / 2);
    println!(
        "{}",
        weights.iter().enumerate().filter(|(state, _)| state & both == both).map(|(_, weight)| weight).sum::<f64>()
    );
}
