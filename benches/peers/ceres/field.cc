// Ceres on the problems of examples/common/field, whose comments give the format and the models. It speaks the
// protocol of src/outside/mod.rs, with a file's path as the statement. Its argument is the linear solver: "sparse",
// "dschur", "sschur" or "ischur"; or "bold", which is "sparse" from a nearly undamped step.
#include <fstream>

#include "common.h"

// r = U e, for an upper triangle U that is packed by rows.
template <int N, class T>
static bool weigh(const double* u, const T* e, T* r) {
  for (int i = 0; i < N; i++) {
    r[i] = *u++ * e[i];
    for (int j = i + 1; j < N; j++) r[i] += *u++ * e[j];
  }
  return true;
}

template <class T>
static std::array<T, 3> in_camera(const T* pose, const T* point) {
  T p[3];
  ceres::AngleAxisRotatePoint(pose, point, p);
  return {p[0] + pose[3], p[1] + pose[4], p[2] + pose[5]};
}

// The error in pixels through a lens of focal length and two radial terms, which looks along `sign` times z.
template <class T>
static bool through_lens(const T* lens, const T* pose, const T* point, double sign, const double* seen, T* r) {
  const auto [x, y, z] = in_camera(pose, point);
  const T nearness = sign / z, a = x * nearness, b = y * nearness, square = a * a + b * b;
  const T gain = lens[0] * (1.0 + square * (lens[1] + lens[2] * square));
  r[0] = gain * a - seen[0], r[1] = gain * b - seen[1];
  return true;
}

// Each term points to its row's constants.
struct Planar {
  const double* c;
  template <class T>
  bool operator()(const T* p, const T* q, T* r) const {
    const T sine = sin(p[2]), cosine = cos(p[2]), dx = q[0] - p[0], dy = q[1] - p[1], turn = q[2] - p[2] - c[2];
    const T a = cosine * dx + sine * dy - c[0], b = cosine * dy - sine * dx - c[1];
    const T e[3] = {c[4] * a + c[3] * b, c[4] * b - c[3] * a, turn - 2 * M_PI * std::round(plain(turn) / (2 * M_PI))};
    return weigh<3>(c + 5, e, r);
  }
};

struct Spatial {
  const double* c;
  template <class T>
  bool operator()(const T* p, const T* q, T* r) const {
    using V = Eigen::Matrix<T, 3, 1>;
    using Q = Eigen::Quaternion<T>;
    const Q back = Q(p + 3).conjugate(), undo = Eigen::Quaterniond(c + 3).cast<T>(), d = undo * back * Q(q + 3);
    const V t = undo * V(back * V(V(q) - V(p)) - Eigen::Vector3d(c).cast<T>());
    const double sign = std::copysign(1.0, plain(d.w()));
    const T e[6] = {t[0], t[1], t[2], sign * d.x(), sign * d.y(), sign * d.z()};
    return weigh<6>(c + 7, e, r);
  }
};

struct OwnLens {
  const double* c;
  template <class T>
  bool operator()(const T* camera, const T* point, T* r) const { return through_lens(camera + 6, camera, point, -1, c, r); }
};

struct SharedLens {
  const double* c;
  template <class T>
  bool operator()(const T* lens, const T* pose, const T* point, T* r) const { return through_lens(lens, pose, point, 1, c, r); }
};

struct Pinhole {
  const double* c;
  template <class T>
  bool operator()(const T* pose, const T* point, T* r) const {
    const auto [x, y, z] = in_camera(pose, point);
    const T nearness = 1.0 / z;
    r[0] = x * nearness * c[2] - c[0], r[1] = y * nearness * c[3] - c[1];
    return true;
  }
};

struct Stereo {
  const double* c;
  template <class T>
  bool operator()(const T* pose, const T* point, T* r) const {
    const auto [x, y, z] = in_camera(pose, point);
    const T gain = c[3] / z;
    r[0] = x * gain - c[0], r[1] = (x - c[4]) * gain - c[1], r[2] = y * gain - c[2];
    return true;
  }
};

struct Range {
  const double* c;
  template <class T>
  bool operator()(const T* pose, const T* beacon, T* r) const {
    r[0] = (hypot(beacon[0] - pose[0], beacon[1] - pose[1]) - c[0]) * c[1];
    return true;
  }
};

struct Calibration {
  const double* c;
  template <class T>
  bool operator()(const T* k, const T* pose, T* r) const {
    const T corner[3] = {T(c[0]), T(c[1]), T(c[2])};
    const auto [x, y, z] = in_camera(pose, corner);
    const T nearness = 1.0 / z, a = x * nearness, b = y * nearness, square = a * a + b * b;
    const T gain = 1.0 + square * (k[4] + square * (k[5] + square * k[8]));
    r[0] = k[0] * (gain * a + 2.0 * k[6] * a * b + k[7] * (square + 2.0 * a * a)) + k[2] - c[3];
    r[1] = k[1] * (gain * b + 2.0 * k[7] * a * b + k[6] * (square + 2.0 * b * b)) + k[3] - c[4];
    return true;
  }
};

// A prior on one variable of a block.
struct Prior : ceres::CostFunction {
  int place;
  double centre, weight;
  Prior(int size, int place, double centre, double weight) : place(place), centre(centre), weight(weight) {
    set_num_residuals(1);
    mutable_parameter_block_sizes()->push_back(size);
  }
  bool Evaluate(double const* const* blocks, double* r, double** jacobians) const override {
    r[0] = weight * (blocks[0][place] - centre);
    if (jacobians && jacobians[0]) {
      std::fill_n(jacobians[0], parameter_block_sizes()[0], 0.0);
      jacobians[0][place] = weight;
    }
    return true;
  }
};

// A filter's response to a patch, with derivatives by hand. Each pixel is a block.
struct Filter : ceres::CostFunction {
  const double* filter;
  double gain;
  Filter(const double* filter, double gain) : filter(filter), gain(gain) {
    set_num_residuals(1);
    mutable_parameter_block_sizes()->assign(9, 1);
  }
  bool Evaluate(double const* const* pixels, double* r, double** jacobians) const override {
    r[0] = 0;
    for (int i = 0; i < 9; i++) {
      r[0] += gain * filter[i] * pixels[i][0];
      if (jacobians && jacobians[i]) jacobians[i][0] = gain * filter[i];
    }
    return true;
  }
};

static void add_field_of_experts(ceres::Problem& problem, double* x, const double* c) {
  const int width = c[0], height = c[1];
  for (int expert = 0; expert < 8; expert++) {
    auto* filter = new Filter(c + 10 + 9 * expert, sqrt(c[2 + expert] / 2));
    auto* loss = new ceres::CauchyLoss(sqrt(c[2 + expert]));
    for (int row = 0; row < height - 2; row++) {
      for (int column = 0; column < width - 2; column++) {
        std::vector<double*> patch;
        for (int k = 0; k < 9; k++) patch.push_back(x + (row + k / 3) * width + column + k % 3);
        problem.AddResidualBlock(filter, loss, patch);
      }
    }
  }
}

template <class Term, int... Sizes>
static ceres::CostFunction* by_jets(const double* c) { return new ceres::AutoDiffCostFunction<Term, Sizes...>(new Term{c}); }

const int QUATERNION_GRAPH = 3, FIELD_OF_EXPERTS = 11;

static ceres::CostFunction* cost(int model, const double* c) {
  switch (model) {
    case 0: return by_jets<Planar, 3, 3, 3>(c);
    case QUATERNION_GRAPH: return by_jets<Spatial, 6, 7, 7>(c);
    case 4: return by_jets<OwnLens, 2, 9, 3>(c);
    case 5: return by_jets<SharedLens, 2, 3, 6, 3>(c);
    case 6: return by_jets<Pinhole, 2, 6, 3>(c);
    case 7: return by_jets<Stereo, 3, 6, 3>(c);
    case 9: return by_jets<Range, 1, 3, 2>(c);
    case 10: return by_jets<Calibration, 2, 9, 6>(c);
    default: std::exit(1);
  }
}

// Adds all the terms of a file, on the variables x.
static void build(ceres::Problem& problem, std::vector<double>& x, const std::vector<double>& file) {
  const double *priors = &file[x.size() + 2], *groups = priors + 3 * size_t(priors[-1]);
  for (const double* at = groups; at < file.data() + file.size();) {
    const int model = at[0], rows = at[1], blocks = at[2], constants = at[3];
    ceres::LossFunction* loss = nullptr;
    if (at[4] == 1) loss = new ceres::HuberLoss(at[5]);
    if (at[4] == 2) loss = new ceres::CauchyLoss(at[5]);
    at += 6;
    for (int row = 0; row < rows; row++, at += blocks + constants) {
      std::vector<double*> variables;
      for (int k = 0; k < blocks; k++) variables.push_back(&x[at[k]]);
      if (model == FIELD_OF_EXPERTS) add_field_of_experts(problem, x.data(), at);
      else problem.AddResidualBlock(cost(model, at + blocks), loss, variables);
    }
    if (model == QUATERNION_GRAPH) {
      auto* manifold = new ceres::ProductManifold<ceres::EuclideanManifold<3>, ceres::EigenQuaternionManifold>;
      for (size_t i = 0; i < x.size(); i += 7) problem.SetManifold(&x[i], manifold);
    }
  }
  for (const double* prior = priors; prior < groups; prior += 3) {
    double *variable = &x[prior[0]], *block = variable;
    while (!problem.HasParameterBlock(block)) block--;
    problem.AddResidualBlock(new Prior(problem.ParameterBlockSize(block), variable - block, prior[1], prior[2]), nullptr, block);
  }
}

struct Watch : ceres::IterationCallback {
  double target = next(), limit = next(), reached = INFINITY;
  Clock::time_point started = Clock::now();
  ceres::CallbackReturnType operator()(const ceres::IterationSummary& s) override {
    if (s.step_is_successful && s.cost <= target) reached = std::min(reached, since(started));
    return since(started) > limit ? ceres::SOLVER_TERMINATE_SUCCESSFULLY : ceres::SOLVER_CONTINUE;
  }
};

int main(int count, char** arguments) {
  std::string path, setting = count > 1 ? arguments[1] : "sparse";
  std::getline(std::cin, path);
  std::ifstream in(path, std::ios::binary | std::ios::ate);
  std::vector<double> file(in.tellg() / sizeof(double));
  in.seekg(0).read(reinterpret_cast<char*>(file.data()), sizeof(double) * file.size());
  std::vector<double> x(&file[1], &file[1 + file[0]]);
  ceres::Problem problem;
  build(problem, x, file);

  ceres::Solver::Options options;
  options.linear_solver_type = ceres::SPARSE_NORMAL_CHOLESKY;
  if (setting == "bold") options.initial_trust_region_radius = 1e12;
  if (setting == "sschur") options.linear_solver_type = ceres::SPARSE_SCHUR;
  if (setting == "dschur") options.linear_solver_type = ceres::DENSE_SCHUR, options.dense_linear_algebra_library_type = ceres::LAPACK;
  if (setting == "ischur") options.linear_solver_type = ceres::ITERATIVE_SCHUR, options.preconditioner_type = ceres::SCHUR_JACOBI;
  options.max_num_iterations = 5000;
  options.function_tolerance = 1e-8;
  options.logging_type = ceres::SILENT;
  double value;
  problem.Evaluate({}, &value, nullptr, nullptr, nullptr);
  std::cout.precision(17);
  std::cout << value << std::endl;

  while (next<std::string>() == "race") {
    std::copy_n(&file[1], x.size(), x.begin());
    Watch watch;
    options.callbacks = {&watch};
    ceres::Solver::Summary summary;
    ceres::Solve(options, &problem, &summary);
    std::cout << watch.reached << ' ' << since(watch.started) << ' ' << summary.final_cost << std::endl;
  }
}
