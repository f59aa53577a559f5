testthat::test_check("typhoidensemble")
