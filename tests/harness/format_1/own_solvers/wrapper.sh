#!/bin/sh
echo cover 1 2 3
