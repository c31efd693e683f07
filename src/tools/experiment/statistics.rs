//! Means, shares and straight-line fits, with 95% confidence intervals.

use distrs::{Normal, StudentsT};

/// A difference below this share of the values is the rounding of floats, and counts as none.
const NOISE: f64 = 1e-14;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Estimate {
    pub value: f64,
    /// How far the interval reaches down and up, if there are enough values for one.
    reach: Option<[f64; 2]>,
}

impl Estimate {
    /// With Student's interval. `residual` is the root of the sum of squared residuals, and
    /// `weight` the root of what divides their variance.
    fn new(value: f64, residual: f64, freedom: usize, weight: f64) -> Self {
        let reach = (freedom > 0).then(|| {
            let freedom = freedom as f64;
            [StudentsT::ppf(0.975, freedom) * (residual / weight / freedom.sqrt()); 2]
        });
        Self { value, reach }
    }

    pub(crate) fn exact(value: f64) -> Self {
        Self { value, reach: None }
    }

    /// Half the width of the interval.
    pub(crate) fn margin(self) -> Option<f64> {
        self.reach.map(|[down, up]| down.midpoint(up))
    }

    /// The ends of the interval, or the value twice.
    pub(crate) fn bounds(self) -> [f64; 2] {
        let [down, up] = self.reach.unwrap_or_default();
        [self.value - down, self.value + up]
    }
}

/// `None` if there are no values.
pub(crate) fn mean(values: &[f64]) -> Option<Estimate> {
    let (freedom, mean) = (values.len().checked_sub(1)?, average(values));
    let residual = length(values.iter().map(|value| value - mean));
    Some(Estimate::new(
        mean,
        residual,
        freedom,
        (values.len() as f64).sqrt(),
    ))
}

/// The mean of zeros and ones, with Wilson's interval. Student's is wrong near 0 and 1.
pub(crate) fn share(values: &[f64]) -> Option<Estimate> {
    let (count, z) = (values.len() as f64, Normal::ppf(0.975, 0.0, 1.0));
    let value = (count > 0.0).then(|| values.iter().sum::<f64>() / count)?;
    let spread = z * (z * z + 4.0 * count * value * (1.0 - value)).sqrt();
    // In this form the lower end of a share of 0 is exactly 0.
    let down =
        |share: f64| share - 2.0 * count * share * share / (2.0 * count * share + z * z + spread);
    Some(Estimate {
        value,
        reach: Some([down(value), down(1.0 - value)]),
    })
}

/// The second pass takes out the rounding of the first, so equal values give exactly that value.
fn average(values: &[f64]) -> f64 {
    let count = values.len() as f64;
    let rough: f64 = values.iter().map(|value| value / count).sum();
    rough + values.iter().map(|value| value - rough).sum::<f64>() / count
}

/// The root of the sum of squares, where the squares themselves might overflow or vanish.
fn length(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let unit = values
        .clone()
        .fold(f64::MIN_POSITIVE, |most, it| most.max(it.abs()));
    unit * values
        .map(|value| (value / unit).powi(2))
        .sum::<f64>()
        .sqrt()
}

/// A least-squares line.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Line {
    pub slope: Estimate,
    pub intercept: f64,
    /// The share of the variance that the line explains, if there is any, and more than two points.
    pub r_squared: Option<f64>,
}

/// `None` unless the points have two different x.
pub(crate) fn fit_line(points: &[[f64; 2]]) -> Option<Line> {
    let freedom = points.len().checked_sub(2)?;
    let (xs, ys): (Vec<_>, Vec<_>) = points.iter().map(|&[x, y]| (x, y)).unzip();
    let (mean_x, mean_y) = (average(&xs), average(&ys));
    let centred = points.iter().map(|&[x, y]| (x - mean_x, y - mean_y));
    let floor = NOISE * length(ys.iter().copied());
    let unless_noise = |value: f64| if value.abs() > floor { value } else { 0.0 };
    let spread_x = length(centred.clone().map(|(x, _)| x));
    let spread_y = unless_noise(length(centred.clone().map(|(_, y)| y)));
    let explained = unless_noise(centred.clone().map(|(x, y)| x / spread_x * y).sum());
    let slope = explained / spread_x;
    let residual = unless_noise(length(centred.map(|(x, y)| y - slope * x)));
    (spread_x > 0.0).then(|| Line {
        slope: Estimate::new(slope, residual, freedom, spread_x),
        intercept: unless_noise(mean_y - slope * mean_x),
        r_squared: (spread_y > 0.0 && freedom > 0).then(|| (explained / spread_y).powi(2)),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_near(found: f64, expected: f64) {
        assert!((found - expected).abs() < 1e-3, "{found} is not {expected}");
    }

    #[test]
    fn a_margin_is_the_tabulated_t_times_the_standard_error() {
        for (count, t) in [
            (2, 12.706),
            (3, 4.303),
            (5, 2.776),
            (20, 2.093),
            (1001, 1.962),
        ] {
            // 1, 2, …, k have the variance k (k + 1) / 12.
            let estimate = mean(&Vec::from_iter((1..=count).map(f64::from))).unwrap();
            assert_near(estimate.value, f64::from(count + 1) / 2.0);
            assert_near(
                estimate.margin().unwrap() / (f64::from(count + 1) / 12.0).sqrt(),
                t,
            );
        }
    }

    #[test]
    fn a_fit_gives_the_textbook_values() {
        let line = fit_line(&[[1., 2.], [2., 4.], [3., 5.], [4., 4.], [5., 5.]]).unwrap();
        assert_near(line.slope.value, 0.6);
        assert_near(line.slope.margin().unwrap(), 0.9);
        assert_near(line.intercept, 2.2);
        assert_near(line.r_squared.unwrap(), 0.6);
    }

    #[test]
    fn a_constant_has_no_spread_and_no_r_squared() {
        for (value, count) in [0.1, 40_f64.ln(), 9.09e-13, 1e300]
            .into_iter()
            .zip([3, 7, 10, 6])
        {
            let estimate = mean(&vec![value; count]).unwrap();
            assert_eq!((estimate.value, estimate.margin()), (value, Some(0.0)));
            let line = fit_line(&Vec::from_iter((0..count).map(|x| [x as f64, value]))).unwrap();
            assert_eq!((line.slope.bounds(), line.r_squared), ([0.0; 2], None));
        }
    }

    #[test]
    fn a_share_has_the_tabulated_wilson_interval() {
        for (ones, count, expected) in [
            (0, 10, [0.0, 0.2775]),
            (81, 263, [0.2553, 0.3662]),
            (20, 20, [0.8389, 1.0]),
        ] {
            let values = Vec::from_iter((0..count).map(|it| f64::from(it < ones)));
            let [low, high] = share(&values).unwrap().bounds();
            assert_near(low, expected[0]);
            assert_near(high, expected[1]);
        }
    }

    #[test]
    fn too_few_values_give_no_interval_or_no_estimate() {
        assert_eq!(mean(&[]), None);
        assert_eq!(mean(&[7.0]).unwrap().margin(), None);
        assert_eq!(
            fit_line(&[[1., 1.], [2., 3.]]).unwrap().slope.margin(),
            None
        );
        assert_eq!(fit_line(&[[1., 1.], [2., 3.]]).unwrap().r_squared, None);
        assert!(fit_line(&[[1., 1.], [1., 3.]]).is_none());
    }
}
