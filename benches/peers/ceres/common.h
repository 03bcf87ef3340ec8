// What the programs for Ceres share.
#pragma once
#include <ceres/ceres.h>
#include <ceres/rotation.h>

#include <Eigen/Dense>
#include <chrono>
#include <iostream>

using Clock = std::chrono::steady_clock;

static double since(Clock::time_point start) { return std::chrono::duration<double>(Clock::now() - start).count(); }

template <class T = double>
static T next() {
  T word{};
  std::cin >> word;
  return word;
}

static double plain(double v) { return v; }
template <int N>
static double plain(const ceres::Jet<double, N>& v) { return v.a; }
