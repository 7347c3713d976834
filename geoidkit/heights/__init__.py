"""Heights against a geoid: conversion of points, DEMs and clouds, and validation."""
