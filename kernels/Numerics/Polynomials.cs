// Written by fit_polynomials.py: change that, not this.
namespace TyphoidEnsemble.Kernels;

internal static partial class Kernel<L, V, W>
{
    /// <summary>Chebyshev fits.</summary>
    private static class Polynomials
    {
        /// <summary>(log(1 + x) - x) / x², for 1 + x within a factor √2 of 1.</summary>
        [MethodImpl(Inline)]
        public static V LogSingle(V x)
        {
            V square = x * x;
            V p = L.Fma(x, 0.08787265491105985, -0.14159647010229592);
            p = L.Fma(p, square, L.Fma(x, 0.1483478683882001, -0.16588488531898676));
            p = L.Fma(p, square, L.Fma(x, 0.19972049709984188, -0.2500114767763388));
            p = L.Fma(p, square, L.Fma(x, 0.33333670610157023, -0.49999997132727997));
            return p;
        }

        /// <summary>-log(1 + x) / x, for 1 + x within a factor √2 of 1.</summary>
        [MethodImpl(Inline)]
        public static V MinusLogSingle(V x)
        {
            V p = L.Fma(x, 0.09895350736906514, -0.16126247905987104);
            p = L.Fma(p, x, 0.17278206066426674);
            p = L.Fma(p, x, -0.19913347882373827);
            p = L.Fma(p, x, 0.2496890695895267);
            p = L.Fma(p, x, -0.333346060234523);
            p = L.Fma(p, x, 0.5000037505628973);
            p = L.Fma(p, x, -0.9999999681180599);
            return p;
        }

        /// <summary>(exp(x / 2) - 1) / x, for x from 0 to 5.75.</summary>
        [MethodImpl(Inline)]
        public static V HalfExpSingle(V x)
        {
            V p = L.Fma(x, 2.065469127615432e-08, -1.0498167264652246e-07);
            p = L.Fma(p, x, 2.844053820332021e-06);
            p = L.Fma(p, x, 1.706181863501321e-05);
            p = L.Fma(p, x, 0.0002699857367839186);
            p = L.Fma(p, x, 0.0025932199178442493);
            p = L.Fma(p, x, 0.020839551893663835);
            p = L.Fma(p, x, 0.12499864912755983);
            p = L.Fma(p, x, 0.5000000480176529);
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
            V square = x * x;
            V p = L.Fma(square, 2.091462315017499e-09, L.Fma(x, 2.5105214474751413e-08, 2.7557273852312544e-07));
            p = L.Fma(p, square, L.Fma(x, 2.7557255406285044e-06, 2.4801587325298217e-05));
            p = L.Fma(p, square, L.Fma(x, 0.00019841269874815834, 0.0013888888888883878));
            p = L.Fma(p, square, L.Fma(x, 0.008333333333326136, 0.04166666666666667));
            p = L.Fma(p, square, L.Fma(x, 0.1666666666666667, 0.5));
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
            V square = x * x;
            V p = L.Fma(x, 2.7314256159111054e-15, -7.643968760703259e-13);
            p = L.Fma(p, square, L.Fma(x, 1.6058977264345972e-10, -2.5052107616253936e-08));
            p = L.Fma(p, square, L.Fma(x, 2.7557319219157402e-06, -0.00019841269841254952));
            p = L.Fma(p, square, L.Fma(x, 0.008333333333333316, -0.16666666666666666));
            return p;
        }

        /// <summary>√2 sin(π w / 2) / w at x = w², for |w| up to 1.</summary>
        [MethodImpl(Inline)]
        public static V OrdinateSingle(V x)
        {
            V p = L.Fma(x, 0.00021449618034998855, -0.006610237608396877);
            p = L.Fma(p, x, 0.1126985632853164);
            p = L.Fma(p, x, -0.9135307096045546);
            p = L.Fma(p, x, 2.221441459524339);
            return p;
        }

        /// <summary>√2 sin(π w / 2) / w at x = w², for |w| up to 1.</summary>
        [MethodImpl(Inline)]
        public static V OrdinateDouble(V x)
        {
            V square = x * x;
            V p = L.Fma(square, 8.305641949784319e-12, L.Fma(x, -9.453192940165872e-10, 8.049896535495022e-08));
            p = L.Fma(p, square, L.Fma(x, -5.089532608396549e-06, 0.000226898099384461));
            p = L.Fma(p, square, L.Fma(x, -0.0066210001938436, 0.11270239285845753));
            p = L.Fma(p, square, L.Fma(x, -0.9135311874994297, 2.221441469079183));
            return p;
        }

        /// <summary>√2 cos(π w / 2) at x = w², for |w| up to 1.</summary>
        [MethodImpl(Inline)]
        public static V AbscissaSingle(V x)
        {
            V p = L.Fma(x, 0.0012135854017003545, -0.029430512835534897);
            p = L.Fma(p, x, 0.3587162238736114);
            p = L.Fma(p, x, -1.7447127271954317);
            p = L.Fma(p, x, 1.414213495943966);
            return p;
        }

        /// <summary>√2 cos(π w / 2) at x = w², for |w| up to 1.</summary>
        [MethodImpl(Inline)]
        public static V AbscissaDouble(V x)
        {
            V square = x * x;
            V p = L.Fma(square, 8.954422282845389e-11, L.Fma(x, -9.025844602734068e-09, 6.662120727308872e-07));
            p = L.Fma(p, square, L.Fma(x, -3.564106645949413e-05, 0.001300030346761687));
            p = L.Fma(p, square, L.Fma(x, -0.029505417453597717, 0.3587428584341471));
            p = L.Fma(p, square, L.Fma(x, -1.744716049909719, 1.4142135623730951));
            return p;
        }

        /// <summary>Φ⁻¹(1 - p) / (1 - 2 p) at x = -log(4 p (1 - p)) - 3, for |x| up to 3.</summary>
        [MethodImpl(Inline)]
        public static V NormalCentre(V x)
        {
            V square = x * x;
            V p = L.Fma(square, 1.0011811143899065e-09, L.Fma(x, -7.688596447628064e-09, -2.8517754510664794e-08));
            p = L.Fma(p, square, L.Fma(x, 6.331296785107031e-07, -2.491375055229084e-06));
            p = L.Fma(p, square, L.Fma(x, -1.7966204785974992e-05, 0.0002758891835290159));
            p = L.Fma(p, square, L.Fma(x, -0.0011825714020269726, -0.008114962474002922));
            p = L.Fma(p, square, L.Fma(x, 0.34171700958194845, 2.2960351246249897));
            return p;
        }

        /// <summary>The same ratio at x = √-log(4 p (1 - p)) - 4.25, for |x| up to 1.85.</summary>
        [MethodImpl(Inline)]
        public static V NormalTail(V x)
        {
            V square = x * x;
            V p = L.Fma(square, -3.6504637417743003e-07, L.Fma(x, 5.882655666913156e-07, 4.059949931493566e-06));
            p = L.Fma(p, square, L.Fma(x, -1.0959687029333363e-05, 4.481092457315195e-06));
            p = L.Fma(p, square, L.Fma(x, -7.787666493160619e-07, 3.462623327178649e-05));
            p = L.Fma(p, square, L.Fma(x, -0.00010487001433464773, 0.0002985941781755692));
            p = L.Fma(p, square, L.Fma(x, -0.0008537816613820544, 0.0010081579110718306));
            p = L.Fma(p, square, L.Fma(x, 1.4283242540476533, 5.787277866012329));
            return p;
        }

        /// <summary>The Poisson quantile's term in z², at x = z / √mean from -0.76 to 2.45.</summary>
        [MethodImpl(Inline)]
        public static V PoissonSkew(V x)
        {
            V square = x * x;
            V p = L.Fma(x, -4.1521002971607e-08, 5.630854605459122e-07);
            p = L.Fma(p, square, L.Fma(x, -3.3009434349265713e-06, 1.1077124966221394e-05));
            p = L.Fma(p, square, L.Fma(x, -2.4336124498551095e-05, 4.075920080901409e-05));
            p = L.Fma(p, square, L.Fma(x, -6.622356922439908e-05, 0.00012420593187869499));
            p = L.Fma(p, square, L.Fma(x, -0.0002566588526223441, 0.0005590775922006784));
            p = L.Fma(p, square, L.Fma(x, -0.0013313930408435347, 0.0037036741729055338));
            p = L.Fma(p, square, L.Fma(x, -0.013888866125329715, 0.16666666687160026));
            return p;
        }

        /// <summary>Its term of order 1.</summary>
        [MethodImpl(Inline)]
        public static V PoissonConstant(V x)
        {
            V square = x * x;
            V p = L.Fma(square, 4.763960790529216e-07, L.Fma(x, -6.014556959689237e-06, 3.2431986448563244e-05));
            p = L.Fma(p, square, L.Fma(x, -9.867321258592693e-05, 0.00019406972244582528));
            p = L.Fma(p, square, L.Fma(x, -0.0002931962776465493, 0.00045067248268503755));
            p = L.Fma(p, square, L.Fma(x, -0.0008243097362084569, 0.0016492593918132586));
            p = L.Fma(p, square, L.Fma(x, -0.0035277635194291136, 0.008643022425539748));
            p = L.Fma(p, square, L.Fma(x, -0.0277775673166257, 0.3333333063849553));
            return p;
        }

        /// <summary>Its term in 1 / mean.</summary>
        [MethodImpl(Inline)]
        public static V PoissonFirst(V x)
        {
            V square = x * x;
            V p = L.Fma(square, -2.63294016990283e-05, L.Fma(x, 0.000282002595248067, -0.0012467476277144595));
            p = L.Fma(p, square, L.Fma(x, 0.0029685600079514167, -0.004323458026512474));
            p = L.Fma(p, square, L.Fma(x, 0.0047667365216312275, -0.005892536342505779));
            p = L.Fma(p, square, L.Fma(x, 0.00879035363009535, -0.012770223432235077));
            p = L.Fma(p, square, L.Fma(x, 0.017293323489568982, -0.019755862518443437));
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
