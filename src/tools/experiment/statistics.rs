//! Means and straight-line fits, with 95% confidence intervals from Student's t.

use distrs::StudentsT;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Estimate {
    pub value: f64,
    /// Half the width of the 95% confidence interval, if there are enough values for one.
    pub margin: Option<f64>,
}

impl Estimate {
    /// `squares` is the sum of squared residuals, and `weight` what divides their variance.
    fn new(value: f64, squares: f64, freedom: usize, weight: f64) -> Self {
        let margin = (freedom > 0).then(|| {
            let freedom = freedom as f64;
            StudentsT::ppf(0.975, freedom) * (squares / freedom / weight).sqrt()
        });
        Self { value, margin }
    }

    pub(crate) fn exact(value: f64) -> Self {
        Self {
            value,
            margin: None,
        }
    }

    /// The ends of the confidence interval, or the value twice.
    pub(crate) fn bounds(self) -> [f64; 2] {
        let margin = self.margin.unwrap_or(0.0);
        [self.value - margin, self.value + margin]
    }
}

/// `None` if there are no values.
pub(crate) fn mean(values: impl IntoIterator<Item = f64>) -> Option<Estimate> {
    let values: Vec<_> = values.into_iter().collect();
    let (freedom, count) = (values.len().checked_sub(1)?, values.len() as f64);
    let mean = values.iter().sum::<f64>() / count;
    let squares = values.iter().map(|value| (value - mean).powi(2)).sum();
    Some(Estimate::new(mean, squares, freedom, count))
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
    let sum = |term: &dyn Fn(f64, f64) -> f64| points.iter().map(|&[x, y]| term(x, y)).sum::<f64>();
    let [mean_x, mean_y] = [sum(&|x, _| x), sum(&|_, y| y)].map(|sum| sum / points.len() as f64);
    let spread_x = sum(&|x, _| (x - mean_x).powi(2));
    let spread_y = sum(&|_, y| (y - mean_y).powi(2));
    let slope = sum(&|x, y| (x - mean_x) * (y - mean_y)) / spread_x;
    let intercept = mean_y - slope * mean_x;
    let squares = sum(&|x, y| (y - intercept - slope * x).powi(2));
    (spread_x > 0.0).then(|| Line {
        slope: Estimate::new(slope, squares, freedom, spread_x),
        intercept,
        r_squared: (spread_y > 0.0 && freedom > 0).then(|| 1.0 - squares / spread_y),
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
            let estimate = mean((1..=count).map(f64::from)).unwrap();
            assert_near(estimate.value, f64::from(count + 1) / 2.0);
            assert_near(
                estimate.margin.unwrap() / (f64::from(count + 1) / 12.0).sqrt(),
                t,
            );
        }
    }

    #[test]
    fn a_fit_gives_the_textbook_values() {
        let line = fit_line(&[[1., 2.], [2., 4.], [3., 5.], [4., 4.], [5., 5.]]).unwrap();
        assert_near(line.slope.value, 0.6);
        assert_near(line.slope.margin.unwrap(), 0.9);
        assert_near(line.intercept, 2.2);
        assert_near(line.r_squared.unwrap(), 0.6);
    }

    #[test]
    fn too_few_values_give_no_interval_or_no_estimate() {
        assert_eq!(mean([]), None);
        assert_eq!(mean([7.0]).unwrap().margin, None);
        assert_eq!(fit_line(&[[1., 1.], [2., 3.]]).unwrap().slope.margin, None);
        assert_eq!(fit_line(&[[1., 1.], [2., 3.]]).unwrap().r_squared, None);
        assert!(fit_line(&[[1., 1.], [1., 3.]]).is_none());
    }
}
