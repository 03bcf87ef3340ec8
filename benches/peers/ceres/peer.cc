// Ceres on pose graphs and bundle adjustment, set up as its users would. It speaks the protocol of
// src/outside/mod.rs. Its argument is "default", or "bold" to start from a nearly undamped step.
#include <ceres/normal_prior.h>

#include "common.h"

template <int Rows, int Columns = 1>
static Eigen::Matrix<double, Rows, Columns> matrix() {
  Eigen::Matrix<double, Rows, Columns> m;
  for (int i = 0; i < Rows; i++)
    for (int j = 0; j < Columns; j++) m(i, j) = next();
  return m;
}

// r = U e, for an upper triangle U.
template <int N, class T>
static bool weigh(const Eigen::Matrix<double, N, N>& u, const T* e, T* r) {
  for (int i = 0; i < N; i++) {
    r[i] = u(i, i) * e[i];
    for (int j = i + 1; j < N; j++) r[i] += u(i, j) * e[j];
  }
  return true;
}

// Each term reads its constants as it is made.
struct Planar {
  double x = next(), y = next(), turn = next(), sine = next(), cosine = next();
  Eigen::Matrix3d u = matrix<3, 3>();
  template <class T>
  bool operator()(const T* p, const T* q, T* r) const {
    T s = sin(p[2]), c = cos(p[2]), t = q[2] - p[2] - turn;
    T a = c * (q[0] - p[0]) + s * (q[1] - p[1]) - x, b = c * (q[1] - p[1]) - s * (q[0] - p[0]) - y;
    T e[3] = {cosine * a + sine * b, cosine * b - sine * a, t - 2 * M_PI * std::round(plain(t) / (2 * M_PI))};
    return weigh(u, e, r);
  }
};

struct Spatial {
  Eigen::Quaterniond from{matrix<4>()}, to{matrix<4>()}, undo{matrix<4>()};
  Eigen::Vector3d shift = matrix<3>();
  Eigen::Matrix<double, 6, 6> u = matrix<6, 6>();
  template <class T>
  static Eigen::Quaternion<T> attitude(const Eigen::Quaterniond& start, const T* v) {
    T k = 2.0 / (1.0 + v[0] * v[0] + v[1] * v[1] + v[2] * v[2]);
    return start.cast<T>() * Eigen::Quaternion<T>(k - 1.0, k * v[0], k * v[1], k * v[2]);
  }
  template <class T>
  bool operator()(const T* p, const T* q, T* r) const {
    using V = Eigen::Matrix<T, 3, 1>;
    Eigen::Quaternion<T> back = attitude(from, p + 3).conjugate();
    V t = undo.cast<T>() * V(back * V(q[0] - p[0], q[1] - p[1], q[2] - p[2]) - shift.cast<T>());
    Eigen::Quaternion<T> d = undo.cast<T>() * back * attitude(to, q + 3);
    double sign = std::copysign(1.0, plain(d.w()));
    T e[6] = {t[0], t[1], t[2], sign * d.x(), sign * d.y(), sign * d.z()};
    return weigh(u, e, r);
  }
};

struct View {
  double x = next(), y = next();
  template <class T>
  bool operator()(const T* camera, const T* point, T* r) const {
    T p[3];
    ceres::AngleAxisRotatePoint(camera, point, p);
    T depth = -1.0 / (p[2] + camera[5]), a = (p[0] + camera[3]) * depth, b = (p[1] + camera[4]) * depth;
    T r2 = a * a + b * b, gain = camera[6] * (1.0 + r2 * (camera[7] + camera[8] * r2));
    r[0] = gain * a - x, r[1] = gain * b - y;
    return true;
  }
};

struct Term {
  ceres::CostFunction* cost;
  double* blocks[2];
};

struct StopAt : ceres::IterationCallback {
  double target = 0;
  ceres::CallbackReturnType operator()(const ceres::IterationSummary& s) override {
    return s.step_is_successful && s.cost <= target ? ceres::SOLVER_TERMINATE_SUCCESSFULLY : ceres::SOLVER_CONTINUE;
  }
};

// Evaluates every term's residuals and Jacobian. If asked, it returns the sum of the Jacobians' squares.
static double linearise(const std::vector<Term>& terms, bool add_up) {
  double residuals[6], both[2][36] = {}, *jacobians[2] = {both[0], both[1]}, sum = 0;
  for (auto& term : terms) {
    term.cost->Evaluate(term.blocks, residuals, jacobians);
    if (add_up)
      for (auto& block : both)
        for (double entry : block) sum += entry * entry;
  }
  return sum;
}

int main(int count, char** arguments) {
  std::ios::sync_with_stdio(false);
  std::cout.precision(17);
  const auto kind = next<std::string>(), loss_name = next<std::string>();
  const double scale = next();
  ceres::LossFunction* loss = nullptr;
  if (loss_name == "huber") loss = new ceres::HuberLoss(scale);
  if (loss_name == "cauchy") loss = new ceres::CauchyLoss(scale);
  std::vector<double> start(next<size_t>());
  for (double& number : start) number = next();
  std::vector<double> x = start;

  ceres::Problem problem;
  std::vector<Term> terms(next<size_t>());
  for (auto& [cost, blocks] : terms) {
    for (auto& block : blocks) block = &x[next<size_t>()];
    if (kind == "planar") cost = new ceres::AutoDiffCostFunction<Planar, 3, 3, 3>(new Planar);
    else if (kind == "spatial") cost = new ceres::AutoDiffCostFunction<Spatial, 6, 6, 6>(new Spatial);
    else cost = new ceres::AutoDiffCostFunction<View, 2, 9, 3>(new View);
    problem.AddResidualBlock(cost, loss, blocks[0], blocks[1]);
  }
  ceres::Solver::Options options;
  if (kind == "bundle") {
    options.linear_solver_type = ceres::DENSE_SCHUR;
  } else {
    const int n = kind == "planar" ? 3 : 6;
    problem.AddResidualBlock(new ceres::NormalPrior(ceres::Matrix::Identity(n, n), ceres::VectorRef(x.data(), n)), nullptr, x.data());
  }
  StopAt stop;
  options.callbacks = {&stop};
  if (count > 1 && std::string(arguments[1]) == "bold") options.initial_trust_region_radius = 1e12;
  options.max_num_iterations = 1000;
  options.function_tolerance = 1e-8;
  options.logging_type = ceres::SILENT;
  double value;
  problem.Evaluate({}, &value, nullptr, nullptr, nullptr);
  std::cout << value << std::endl;

  for (std::string request; std::cin >> request;) {
    std::copy(start.begin(), start.end(), x.begin());
    if (request == "solve") {
      stop.target = next();
      ceres::Solver::Summary summary;
      const auto started = Clock::now();
      ceres::Solve(options, &problem, &summary);
      std::cout << since(started) << ' ' << summary.final_cost << ' ' << summary.iterations.size() - 1 << std::endl;
    } else {
      const double sum = linearise(terms, true);
      const auto started = Clock::now();
      linearise(terms, false);
      std::cout << since(started) << ' ' << sum << std::endl;
    }
  }
}
