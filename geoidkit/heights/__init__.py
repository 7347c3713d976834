"""Heights at points against a geoid: conversion and validation."""
