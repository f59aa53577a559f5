// Written by fit_polynomials.py: change that, not this.
namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>Chebyshev fits, in Horner form.</summary>
    private static class Polynomials
    {
        /// <summary>(log(1 + x) - x) / x², for 1 + x within a factor √2 of 1.</summary>
        [MethodImpl(Inline)]
        public static V LogSingle(V x)
        {
            V p = L.Fma(x, 0.08787265491105985, -0.14159647010229592);
            p = L.Fma(p, x, 0.1483478683882001);
            p = L.Fma(p, x, -0.16588488531898676);
            p = L.Fma(p, x, 0.19972049709984188);
            p = L.Fma(p, x, -0.2500114767763388);
            p = L.Fma(p, x, 0.33333670610157023);
            p = L.Fma(p, x, -0.49999997132727997);
            return p;
        }

        /// <summary>(2 atanh(s) - 2 s) / s³ at x = s², for |s| up to 0.172.</summary>
        [MethodImpl(Inline)]
        public static V LogDouble(V x)
        {
            V p = L.Fma(x, 0.14619343453512615, 0.15331487235865734);
            p = L.Fma(p, x, 0.18182896183483085);
            p = L.Fma(p, x, 0.2222221103781659);
            p = L.Fma(p, x, 0.28571428626570206);
            p = L.Fma(p, x, 0.3999999999989819);
            p = L.Fma(p, x, 0.666666666666667);
            return p;
        }

        /// <summary>(exp(x) - 1 - x) / x², for |x| up to log(2) / 2.</summary>
        [MethodImpl(Inline)]
        public static V ExpSingle(V x)
        {
            V p = L.Fma(x, 0.0013926181810489347, 0.008363177629994445);
            p = L.Fma(p, x, 0.041666554627878084);
            p = L.Fma(p, x, 0.16666576998242924);
            p = L.Fma(p, x, 0.5);
            return p;
        }

        /// <summary>(exp(x) - 1 - x) / x², for |x| up to log(2) / 2.</summary>
        [MethodImpl(Inline)]
        public static V ExpDouble(V x)
        {
            V p = L.Fma(x, 2.091462315017499e-09, 2.5105214474751413e-08);
            p = L.Fma(p, x, 2.7557273852312544e-07);
            p = L.Fma(p, x, 2.7557255406285044e-06);
            p = L.Fma(p, x, 2.4801587325298217e-05);
            p = L.Fma(p, x, 0.00019841269874815834);
            p = L.Fma(p, x, 0.0013888888888883878);
            p = L.Fma(p, x, 0.008333333333326136);
            p = L.Fma(p, x, 0.04166666666666667);
            p = L.Fma(p, x, 0.1666666666666667);
            p = L.Fma(p, x, 0.5);
            return p;
        }

        /// <summary>(sin(r) - r) / r³ at x = r², for |r| up to π / 2.</summary>
        [MethodImpl(Inline)]
        public static V SineSingle(V x)
        {
            V p = L.Fma(x, 2.6347276629301516e-06, -0.00019822730619800037);
            p = L.Fma(p, x, 0.008333242069361703);
            p = L.Fma(p, x, -0.16666665963143945);
            return p;
        }

        /// <summary>(sin(r) - r) / r³ at x = r², for |r| up to π / 2.</summary>
        [MethodImpl(Inline)]
        public static V SineDouble(V x)
        {
            V p = L.Fma(x, 2.7314256159111054e-15, -7.643968760703259e-13);
            p = L.Fma(p, x, 1.6058977264345972e-10);
            p = L.Fma(p, x, -2.5052107616253936e-08);
            p = L.Fma(p, x, 2.7557319219157402e-06);
            p = L.Fma(p, x, -0.00019841269841254952);
            p = L.Fma(p, x, 0.008333333333333316);
            p = L.Fma(p, x, -0.16666666666666666);
            return p;
        }

        /// <summary>sin²(π w / 4) / w² at x = w², for |w| up to 1.</summary>
        [MethodImpl(Inline)]
        public static V SineSquaredSingle(V x)
        {
            V p = L.Fma(x, -0.0004350655778205081, 0.010416509783688204);
            p = L.Fma(p, x, -0.12683171750715383);
            p = L.Fma(p, x, 0.616850180235198);
            return p;
        }

        /// <summary>sin²(π w / 4) / w² at x = w², for |w| up to 1.</summary>
        [MethodImpl(Inline)]
        public static V SineSquaredDouble(V x)
        {
            V p = L.Fma(x, -3.178710527593192e-11, 3.191615712990291e-09);
            p = L.Fma(p, x, -2.3554231597654615e-07);
            p = L.Fma(p, x, 1.2601020520446968e-05);
            p = L.Fma(p, x, -0.000459630137250308);
            p = L.Fma(p, x, 0.010431740381655315);
            p = L.Fma(p, x, -0.126834753950523);
            p = L.Fma(p, x, 0.6168502750680849);
            return p;
        }

        /// <summary>Φ⁻¹(1 - p) / (1 - 2 p) at x = -log(4 p (1 - p)) - 3, for |x| up to 3.</summary>
        [MethodImpl(Inline)]
        public static V NormalCentre(V x)
        {
            V p = L.Fma(x, 1.0011811143899065e-09, -7.688596447628064e-09);
            p = L.Fma(p, x, -2.8517754510664794e-08);
            p = L.Fma(p, x, 6.331296785107031e-07);
            p = L.Fma(p, x, -2.491375055229084e-06);
            p = L.Fma(p, x, -1.7966204785974992e-05);
            p = L.Fma(p, x, 0.0002758891835290159);
            p = L.Fma(p, x, -0.0011825714020269726);
            p = L.Fma(p, x, -0.008114962474002922);
            p = L.Fma(p, x, 0.34171700958194845);
            p = L.Fma(p, x, 2.2960351246249897);
            return p;
        }

        /// <summary>The same ratio at x = √-log(4 p (1 - p)) - 4.25, for |x| up to 1.85.</summary>
        [MethodImpl(Inline)]
        public static V NormalTail(V x)
        {
            V p = L.Fma(x, -3.6504637417743003e-07, 5.882655666913156e-07);
            p = L.Fma(p, x, 4.059949931493566e-06);
            p = L.Fma(p, x, -1.0959687029333363e-05);
            p = L.Fma(p, x, 4.481092457315195e-06);
            p = L.Fma(p, x, -7.787666493160619e-07);
            p = L.Fma(p, x, 3.462623327178649e-05);
            p = L.Fma(p, x, -0.00010487001433464773);
            p = L.Fma(p, x, 0.0002985941781755692);
            p = L.Fma(p, x, -0.0008537816613820544);
            p = L.Fma(p, x, 0.0010081579110718306);
            p = L.Fma(p, x, 1.4283242540476533);
            p = L.Fma(p, x, 5.787277866012329);
            return p;
        }

        /// <summary>The Poisson quantile's term in z², at x = z / √mean from -0.76 to 2.45.</summary>
        [MethodImpl(Inline)]
        public static V PoissonSkew(V x)
        {
            V p = L.Fma(x, -4.1521002971607e-08, 5.630854605459122e-07);
            p = L.Fma(p, x, -3.3009434349265713e-06);
            p = L.Fma(p, x, 1.1077124966221394e-05);
            p = L.Fma(p, x, -2.4336124498551095e-05);
            p = L.Fma(p, x, 4.075920080901409e-05);
            p = L.Fma(p, x, -6.622356922439908e-05);
            p = L.Fma(p, x, 0.00012420593187869499);
            p = L.Fma(p, x, -0.0002566588526223441);
            p = L.Fma(p, x, 0.0005590775922006784);
            p = L.Fma(p, x, -0.0013313930408435347);
            p = L.Fma(p, x, 0.0037036741729055338);
            p = L.Fma(p, x, -0.013888866125329715);
            p = L.Fma(p, x, 0.16666666687160026);
            return p;
        }

        /// <summary>Its term of order 1.</summary>
        [MethodImpl(Inline)]
        public static V PoissonConstant(V x)
        {
            V p = L.Fma(x, 4.763960790529216e-07, -6.014556959689237e-06);
            p = L.Fma(p, x, 3.2431986448563244e-05);
            p = L.Fma(p, x, -9.867321258592693e-05);
            p = L.Fma(p, x, 0.00019406972244582528);
            p = L.Fma(p, x, -0.0002931962776465493);
            p = L.Fma(p, x, 0.00045067248268503755);
            p = L.Fma(p, x, -0.0008243097362084569);
            p = L.Fma(p, x, 0.0016492593918132586);
            p = L.Fma(p, x, -0.0035277635194291136);
            p = L.Fma(p, x, 0.008643022425539748);
            p = L.Fma(p, x, -0.0277775673166257);
            p = L.Fma(p, x, 0.3333333063849553);
            return p;
        }

        /// <summary>Its term in 1 / mean.</summary>
        [MethodImpl(Inline)]
        public static V PoissonFirst(V x)
        {
            V p = L.Fma(x, -2.63294016990283e-05, 0.000282002595248067);
            p = L.Fma(p, x, -0.0012467476277144595);
            p = L.Fma(p, x, 0.0029685600079514167);
            p = L.Fma(p, x, -0.004323458026512474);
            p = L.Fma(p, x, 0.0047667365216312275);
            p = L.Fma(p, x, -0.005892536342505779);
            p = L.Fma(p, x, 0.00879035363009535);
            p = L.Fma(p, x, -0.012770223432235077);
            p = L.Fma(p, x, 0.017293323489568982);
            p = L.Fma(p, x, -0.019755862518443437);
            return p;
        }

        /// <summary>Its term in 1 / mean².</summary>
        [MethodImpl(Inline)]
        public static V PoissonSecond(V x)
        {
            V p = L.Fma(x, -0.00014461871438705098, 0.0010292695879372434);
            p = L.Fma(p, x, -0.002734859543280788);
            p = L.Fma(p, x, 0.0034271339895172023);
            p = L.Fma(p, x, -0.0023255024165925024);
            p = L.Fma(p, x, 0.001211880950902501);
            p = L.Fma(p, x, -0.00042925863169874796);
            return p;
        }
    }
}
